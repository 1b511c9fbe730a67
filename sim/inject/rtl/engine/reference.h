// The fault-free run, which every other is compared with.
#pragma once

#include <unordered_set>
#include <vector>

#include "bench.h"
#include "words.h"

// How far a run has come.
struct Progress {
  size_t transfers = 0, retired = 0, samples = 0;
};

struct Reference {
  // The number of cycles, including the one in which the run is done.
  int64_t length = 0;
  // Done, or why not. With no `done` signal, a design that calls $finish is done there.
  Ending ending = Ending::None;
  bool finishes = false;
  int64_t alarm_at = -1;
  // The alarms that were raised then, and the value of the first of them.
  uint32_t alarms = 0, alarm_value = 0;
  // The alarms that this run raises before a clock's other edge and not before its main edge, as does
  // the comparison of a register with a copy on the other edge. They count only before the main edge.
  uint32_t main_only = 0;
  // The alarms that this run raises at any instant. They count only before their own edges.
  uint32_t own_edges_only = 0;
  // The alarms that this run has raised at every instant so far.
  uint32_t always_raised = ~0u;
  // A hash of the outputs for each transfer on `valid`, and of those that do not go with `valid` for
  // each instant at which some are sampled.
  Words transfers, samples;
  // The cycle of each transfer.
  Words transfer_cycles;
  // The value of each output at the end, and then `Bench::waiting`.
  Words finals;
  // Whether an output that does not go with `valid` ever changes.
  bool changes = false;
  std::vector<Retirement> retirements;
  // The state at the moment at which the run is seen to be done.
  std::vector<uint8_t> final_state;
  // Each pair of PCs that followed one another, and the first PC of each interrupt.
  std::unordered_set<uint64_t> edges, entries;

  static uint64_t edge(uint32_t from, uint32_t to) { return uint64_t{from} << 32 | to; }

  Progress progress() const { return {transfers.size(), retirements.size(), samples.size()}; }

  // What `Bench::sample` gives if the outputs keep the values that they have at the end.
  uint64_t final_sample(const Plan& plan, Domains edges) const {
    uint64_t digest = 0;
    for (size_t i = 0; i < plan.outputs.size(); i++) {
      if (plan.outputs[i].domains & edges) digest = mix(digest) ^ finals[i];
    }
    return digest;
  }

  // The cycle of the transfer that follows `progress`. After the last, the cycle of the end.
  int64_t next_due(const Progress& progress) const {
    return progress.transfers < transfers.size() ? transfer_cycles[progress.transfers] : length - 1;
  }

  bool is_interrupt(size_t index) const {
    return index > 0 && retirements[index].intr && !retirements[index - 1].trap;
  }

  // `before(cycle)` is called at the start of each cycle up to the end, and ends the run if false.
  // `sampled()` is called whenever the signals are read.
  template <class Before, class Sampled>
  void record(Bench& bench, Before before, Sampled sampled) {
    for (int64_t cycle = 0; ending == Ending::None || cycle < length + bench.plan.grace; cycle++) {
      if (ending == Ending::None && !before(cycle)) return;
      // With a strobe, the signals are read before each instant too.
      if (bench.plan.strobe.mask) sampled();
      const bool goes_on = bench.run(cycle, [&] {
        if (!bench.now.is_observed()) return true;
        sampled();
        const uint32_t raised = bench.raised_alarms();
        own_edges_only |= raised;
        always_raised &= raised;
        main_only |= bench.before_own_edge(raised, 0);
        if ((alarms = bench.before_own_edge(raised, main_only))) {
          alarm_at = cycle;
          alarm_value = bench.plan.alarms[__builtin_ctz(alarms)].read(bench.state.bytes);
          return false;
        }
        if (ending == Ending::None) observe(bench, cycle);
        return guard::ending == Ending::None && ending <= Ending::Done;
      });
      if (!goes_on) return;
    }
  }

  void record(Bench& bench) {
    record(bench, [](int64_t) { return true; }, [] {});
  }

  uint64_t digest() const {
    uint64_t sum = length;
    for (const Words* words : {&transfers, &samples}) {
      for (size_t i = 0; i < words->size(); i++) sum = mix(sum) ^ (*words)[i];
    }
    for (const Retirement& row : retirements) sum = mix(mix(sum) ^ row.pc) ^ row.access;
    return sum;
  }

  void save(std::FILE* file) const {
    const Head head = {length, finishes, main_only, own_edges_only, retirements.size(),
                       final_state.size()};
    std::fwrite(&head, sizeof head, 1, file);
    std::fwrite(final_state.data(), 1, final_state.size(), file);
    for (const auto* words : {&transfers, &transfer_cycles, &samples, &finals}) {
      const size_t count = words->size();
      std::fwrite(&count, sizeof count, 1, file);
      for (size_t i = 0; i < count; i++) {
        const uint64_t word = (*words)[i];
        std::fwrite(&word, sizeof word, 1, file);
      }
    }
    std::fwrite(retirements.data(), sizeof retirements[0], retirements.size(), file);
    std::fflush(file);
  }

  bool load(std::FILE* file) {
    Head head;
    if (std::fread(&head, sizeof head, 1, file) != 1) return false;
    length = head.length;
    finishes = head.finishes;
    main_only = head.main_only;
    own_edges_only = head.own_edges_only;
    final_state.resize(head.state);
    if (std::fread(final_state.data(), 1, head.state, file) != head.state) return false;
    for (auto* words : {&transfers, &transfer_cycles, &samples, &finals}) {
      size_t count = 0;
      if (std::fread(&count, sizeof count, 1, file) != 1) return false;
      for (uint64_t word; count > 0; count--) {
        if (std::fread(&word, sizeof word, 1, file) != 1) return false;
        words->push_back(word);
      }
    }
    for (Retirement row; std::fread(&row, sizeof row, 1, file) == 1;) retire(row);
    return retirements.size() == head.retired;
  }

 private:
  struct Head {
    int64_t length;
    bool finishes;
    uint32_t main_only, own_edges_only;
    size_t retired, state;
  };

  uint64_t first_outputs = 0;

  void take_sample(const Bench& bench) {
    if (samples.empty()) first_outputs = bench.sample(~0u);
    changes = changes || bench.sample(~0u) != first_outputs;
    samples.push_back(bench.sample(bench.now.samples));
  }

  void observe(const Bench& bench, int64_t cycle) {
    const Plan& plan = bench.plan;
    length = cycle + 1;
    if (bench.has_transfer()) {
      transfers.push_back(bench.transfer());
      transfer_cycles.push_back(cycle);
    }
    if (bench.has_sample()) take_sample(bench);
    if (bench.retires()) retire(bench.retirement());
    finishes = !plan.done.mask && guard::ending == Ending::Finish;
    if (finishes || bench.sees(plan.done)) ending = Ending::Done;
    else if (guard::ending != Ending::None) ending = guard::ending;
    else if (length == plan.cycles && bench.now.closes) {
      ending = plan.done.mask ? Ending::Limit : Ending::Done;
    }
    if (ending == Ending::None) return;
    for (const Piece& output : plan.outputs) finals.push_back(output.read(bench.state.bytes));
    finals.push_back(bench.waiting());
    const auto& [bytes, size] = bench.state;
    if (ending == Ending::Done) final_state.assign(bytes, bytes + size);
  }

  void retire(const Retirement& row) {
    if (!retirements.empty()) edges.insert(edge(retirements.back().pc, row.pc));
    retirements.push_back(row);
    if (is_interrupt(retirements.size() - 1)) entries.insert(row.pc);
  }
};
