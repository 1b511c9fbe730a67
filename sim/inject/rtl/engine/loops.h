// Proves that a run is in a loop that it never leaves.
//
// After one turn the state is as it was, except for some variables, such as free-running counters.
// If neither those, nor the random inputs, nor the time can reach a watched signal along the paths of
// that turn, then the watched signals are the same in the next turn, and so in every one.
#pragma once

#include <numeric>

#include "bench.h"
#include "spread.h"
#include "stored.h"

class Loops {
 public:
  Loops(Spread& spread, Paths usual, const Bench& bench, const StoredBits& stored)
      : spread(spread), usual(usual), plan(bench.plan), state(bench.state), stamps(dut::flow.outcomes),
        beat(beat_of(plan)) {
    for (const Extent& variable : plan.storage) {
      if (variable.size > kLargestRegister || registers.size() > kMostWords) continue;
      for (size_t at = variable.offset; at < variable.offset + variable.size; at += 8) {
        uint64_t mask = 0;
        for (size_t i = 0; i < std::min<size_t>(8, variable.offset + variable.size - at); i++) {
          mask |= uint64_t{stored.at(at + i)} << 8 * i;
        }
        registers.push_back({at, mask});
      }
    }
  }

  // Runs `cycles` cycles, and returns the number after which the registers were most as they are now.
  // That is only a guess, which `repeats` must prove. It is 0 if there is none, or if `step()` is false.
  template <class Step>
  int64_t guess(int64_t cycles, Step step) {
    if (beat == 0 || beat > cycles) return 0;
    for (Piece& word : registers) word.value = word.read(state.bytes);
    int64_t best = 0;
    size_t fewest = SIZE_MAX;
    for (int64_t turn = 1; turn <= cycles && fewest > 0; turn++) {
      if (!step()) return 0;
      if (turn % beat != 0) continue;
      size_t changed = 0;
      for (size_t i = 0; i < registers.size() && changed < fewest; i++) {
        changed += registers[i].raised(state.bytes) != 0;
      }
      if (changed < fewest) best = turn, fewest = changed;
    }
    return best;
  }

  // Runs one turn, and tells whether it would repeat if it took the paths that the fault-free run takes
  // late on. That is only a guess too, but needs no probes, which make a cycle several times slower.
  template <class Step>
  bool seems_to_repeat(int64_t turn, Step step, Watch watched) {
    return run(turn, step) && !spread.reaches(differing(), watched, usual);
  }

  // Runs one turn with the probes. Returns false if `step()` does.
  template <class Step>
  bool trace(int64_t turn, Step step) {
    std::fill(stamps.begin(), stamps.end(), 0);
    dut::outcomes = stamps.data();
    dut::stamp = 1;
    const bool is_whole = run(turn, step);
    dut::outcomes = nullptr;
    return is_whole;
  }

  // After `trace`. `held` is a fault that lasts: the engine reads its bits after each evaluation.
  bool repeats(Watch watched, const Fault* held) {
    if (spread.reaches(differing(), watched, {stamps, 1})) return false;
    return !held || (is_steady(held->bit) && is_steady(held->twin));
  }

 private:
  static constexpr size_t kLargestRegister = 256, kMostWords = 4096, kBlock = 256;
  static constexpr int64_t kLongestBeat = 1 << 20;

  Spread& spread;
  const Paths usual;
  const Plan& plan;
  const dut::State state;
  Pieces registers;
  std::vector<uint8_t> before;
  std::vector<uint16_t> stamps;
  // The cycles after which all clocks are in the same phase again, or 0 if they may never be, as on
  // a tape.
  const int64_t beat;

  static int64_t beat_of(const Plan& plan) {
    if (plan.tape.cycles) return 0;
    int64_t cycles = 1;
    for (const Clock& clock : plan.clocks) {
      const int64_t own = clock.period / std::gcd(clock.period, plan.clocks[0].period);
      if (own > kLongestBeat || (cycles = std::lcm(cycles, own)) > kLongestBeat) return 0;
    }
    return cycles;
  }

  template <class Step>
  bool run(int64_t turn, Step step) {
    before.assign(state.bytes, state.bytes + state.size);
    while (turn > 0 && step()) turn--;
    return turn == 0;
  }

  // What may differ between the turn that was run and the next.
  std::vector<int> differing() const {
    std::vector<int> nodes = {dut::kTime};
    const auto add = [&](size_t offset) {
      if (const dut::Variable* variable = spread.variable_at(offset)) nodes.push_back(variable->node);
    };
    for (const Piece& input : plan.randoms) add(input.offset);
    for (size_t first = 0; first < state.size; first += kBlock) {
      const size_t size = std::min(kBlock, state.size - first);
      if (std::memcmp(&before[first], state.bytes + first, size) == 0) continue;
      for (size_t i = first; i < first + size; i++) {
        if (before[i] != state.bytes[i]) add(i);
      }
    }
    return nodes;
  }

  bool is_steady(size_t bit) const {
    const dut::Variable* variable = spread.variable_at(bit / 8);
    return !variable || !spread.may_differ(variable->node);
  }
};
