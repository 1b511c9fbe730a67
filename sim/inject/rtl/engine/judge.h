// Compares a faulty run with the reference, a cycle at a time.
#pragma once

#include <algorithm>
#include <tuple>

#include "reference.h"
#include "spread.h"
#include "stored.h"

// How the retirements first differed, in the order of DIVERGENCES in protocol.ts.
enum class Divergence { None, NewEdge, KnownEdge, Interrupt, Trap, Access };

struct Verdict {
  int64_t alarm_at = -1, wrong_at = -1, diverged_at = -1, missing_at = -1;
  // The alarms of the first cycle that has any, and the value of the first of those.
  uint32_t alarms = 0, value = 0;
  Ending ending = Ending::None;
  Divergence divergence = Divergence::None;
  // The retirement before the one that differed, and the PC of that one.
  uint32_t from_pc = 0, from_insn = 0, pc = 0;
  // Whether the fault is still there at the end. protocol.ts has the definition.
  bool latent = false;

  // Fills in from `other` the events that have not happened in this run yet.
  void complete_with(const Verdict& other) {
    ending = other.ending;
    latent = other.latent;
    if (wrong_at < 0) std::tie(wrong_at, missing_at) = std::tie(other.wrong_at, other.missing_at);
    if (alarm_at < 0) {
      std::tie(alarm_at, alarms, value) = std::tie(other.alarm_at, other.alarms, other.value);
    }
    if (diverged_at < 0) {
      std::tie(diverged_at, divergence) = std::tie(other.diverged_at, other.divergence);
      std::tie(from_pc, from_insn, pc) = std::tie(other.from_pc, other.from_insn, other.pc);
    }
  }
};

class Judge {
 public:
  // `fault_end` is the first cycle in which the fault no longer acts.
  Judge(const Bench& bench, const Reference& reference, const StoredBits& stored, int64_t fault_end)
      : bench(bench), reference(reference), stored(stored), fault_end(fault_end) {}

  Verdict verdict;
  Progress progress;

  // Called at each instant that is observed. Returns whether the run goes on.
  bool observe(int64_t cycle) {
    if (verdict.alarm_at < 0) watch_alarms(cycle);
    if (verdict.ending == Ending::None) {
      if (verdict.wrong_at < 0 && bench.has_transfer()) compare_transfer(cycle);
      if (verdict.wrong_at < 0 && bench.has_sample()) compare_sample(cycle);
      if (verdict.diverged_at < 0 && bench.retires()) compare_retirement(cycle);
      watch_end(cycle);
      if (verdict.ending == Ending::None) return true;
    }
    const bool has_grace = cycle < last_cycle || !bench.now.closes;
    return verdict.ending == Ending::Done && has_grace && guard::ending == Ending::None;
  }

  // Called when the run is over, and has not given its next transfer or has not been done.
  void note_missing() {
    if (verdict.wrong_at >= 0 || verdict.missing_at >= 0) return;
    verdict.missing_at = reference.next_due(progress);
  }

  // Whether the verdict is final: no later event would change it.
  bool is_decided() const {
    return verdict.alarm_at >= 0 && verdict.wrong_at >= 0 &&
           (verdict.diverged_at >= 0 || !bench.plan.port.valid.mask);
  }

  // Whether continuing like the reference run from `there` would leave the verdict unchanged.
  bool is_level_with(const Progress& there) const {
    return verdict.ending == Ending::None &&
           (verdict.wrong_at >= 0 || progress.transfers == there.transfers) &&
           (verdict.diverged_at >= 0 || progress.retired == there.retired);
  }

  // The signals that can still change the verdict.
  Watch watched() const {
    return (verdict.alarm_at < 0 ? kAlarms : 0) | (verdict.wrong_at < 0 ? kTiming | kPayload : 0) |
           (verdict.diverged_at < 0 ? kRetires | kRetirement : 0);
  }

  // Whether the verdict would be a hang, and otherwise as it is now, if the cycles since the run was at
  // `before` came again and again.
  bool would_hang(const Progress& before) const {
    const bool samples_change = progress.samples > before.samples && before.samples < reference.samples.size();
    const bool retires = progress.retired > before.retired && before.retired < reference.retirements.size();
    return can_hang() && (verdict.diverged_at >= 0 || !retires) &&
           (verdict.wrong_at >= 0 || (progress.transfers == before.transfers && !samples_change));
  }

  bool can_hang() const {
    return verdict.ending == Ending::None && (bench.plan.done.mask || reference.finishes);
  }

 private:
  const Bench& bench;
  const Reference& reference;
  const StoredBits& stored;
  const int64_t fault_end;
  int64_t last_cycle = 0;

  // An alarm is sampled before its own edges, and whenever the outputs are. So an output that goes
  // wrong together with an alarm is never seen first.
  void watch_alarms(int64_t cycle) {
    const uint32_t raised = bench.raised_alarms();
    if (!raised) return;
    const bool ends = verdict.ending == Ending::None && is_done(cycle);
    const uint32_t with_outputs = ends ? ~0u : bench.samples_outputs() ? ~bench.plan.clocked_alarms : 0;
    verdict.alarms = bench.before_own_edge(raised, reference.main_only) |
                     (raised & with_outputs & ~reference.own_edges_only);
    if (!verdict.alarms) return;
    verdict.alarm_at = cycle;
    verdict.value = bench.plan.alarms[__builtin_ctz(verdict.alarms)].read(bench.state.bytes);
  }

  void compare_transfer(int64_t cycle) {
    const size_t index = progress.transfers++;
    if (index >= reference.transfers.size() || bench.transfer() != reference.transfers[index]) {
      verdict.wrong_at = cycle;
    }
  }

  // A run that outlasts the reference must hold the reference's last outputs.
  void compare_sample(int64_t cycle) {
    const size_t index = progress.samples++;
    const Domains edges = bench.now.samples;
    const uint64_t right = index < reference.samples.size()
                               ? reference.samples[index]
                               : reference.final_sample(bench.plan, edges);
    if (bench.sample(edges) != right) verdict.wrong_at = cycle;
  }

  void compare_retirement(int64_t cycle) {
    const size_t index = progress.retired++;
    if (index >= reference.retirements.size()) return;
    const Retirement row = bench.retirement();
    verdict.divergence = divergence_of(row, index);
    if (verdict.divergence == Divergence::None) return;
    const Retirement& before = reference.retirements[index - (index > 0)];
    verdict.diverged_at = cycle;
    verdict.from_pc = before.pc;
    verdict.from_insn = before.insn;
    verdict.pc = row.pc;
  }

  Divergence divergence_of(const Retirement& row, size_t index) const {
    const Retirement& right = reference.retirements[index];
    if (row.pc != right.pc) {
      if (index == 0) return Divergence::Trap;
      if (reference.is_interrupt(index) || (row.intr && reference.entries.count(row.pc))) {
        return Divergence::Interrupt;
      }
      const uint64_t edge = Reference::edge(reference.retirements[index - 1].pc, row.pc);
      return reference.edges.count(edge) ? Divergence::KnownEdge : Divergence::NewEdge;
    }
    // A load or store that traps had a wrong address.
    const bool misses = right.access && row.insn == right.insn;
    if (row.trap != right.trap && !misses) return Divergence::Trap;
    return row.trap != right.trap || row.access != right.access ? Divergence::Access
                                                                : Divergence::None;
  }

  bool is_done(int64_t cycle) const {
    if (bench.plan.done.mask) return bench.sees(bench.plan.done);
    if (reference.finishes) return guard::ending == Ending::Finish;
    return cycle + 1 == reference.length && bench.now.closes;
  }

  void watch_end(int64_t cycle) {
    if (is_done(cycle)) {
      verdict.ending = Ending::Done;
      last_cycle = cycle + bench.plan.grace;
      const bool is_whole = progress.transfers == reference.transfers.size() &&
                            bench.waiting() == reference.finals.back() &&
                            bench.sample(~0u) == reference.final_sample(bench.plan, ~0u);
      if (progress.transfers < reference.transfers.size()) note_missing();
      if (!is_whole && verdict.wrong_at < 0) verdict.wrong_at = cycle;
      verdict.latent =
          fault_end > cycle + 1 || stored.differ(bench.state.bytes, reference.final_state.data());
    } else if (guard::ending != Ending::None) {
      verdict.ending = guard::ending;
    } else if (cycle + 1 == bench.plan.cycles && bench.now.closes) {
      verdict.ending = Ending::Limit;
    }
  }
};
