// Runs a cycle as one call of the design's clocked logic, without Verilator's scheduler and without
// the clock's other edge. The state after it is the same, byte for byte.
//
// That needs one clock, steady inputs, no block that starts on anything but the clock's main edge, and
// no logic that reads the clock or the time. flow/copies.ts checks some of that. A design that passes
// must also repeat its fault-free run in this way.
#pragma once

#include "checkpoints.h"
#include "spread.h"
#include "stored.h"

class Fused {
 public:
  Fused(Bench& bench, Spread& spread, const Checkpoints& checkpoints, const StoredBits& stored)
      : bench(bench), plan(bench.plan) {
    if (!dut::fused_edge || !dut::can_run_fused() || !is_steady() || checkpoints.count() < 2) return;
    if (!spread.only_triggers(plan.clocks[0].pin.offset, stored)) return;
    guard::attempt(kSecondsPerCycle, [&] { works = learn_triggers(checkpoints) && repeats(checkpoints); });
    dut::outcomes = nullptr;
  }

  // If this is false, `run` must not be called.
  bool works = false;

  // As `Bench::run`, for a cycle that follows a whole one, and in which no fault acts.
  template <class Visit>
  bool run(int64_t cycle, Visit visit) {
    const Clock& clock = plan.clocks[0];
    guard::alive = 1;
    bench.now.samples = kFirstDomain;
    bench.now.closes = true;
    if (!visit()) return false;
    dut::set_time((cycle + plan.reset_cycles + 1) * clock.period + clock.main_edge);
    dut::fused_edge(bench.state.bytes, triggers);
    return true;
  }

 private:
  static constexpr int kSecondsPerCycle = 1;

  Bench& bench;
  const Plan& plan;
  uint64_t triggers = 0;

  bool is_steady() const {
    return plan.clocks.size() == 1 && plan.slots == 1 && !plan.tape.cycles && plan.randoms.empty() &&
           !plan.strobe.mask && !(sampled_domains(plan) & ~kFirstDomain);
  }

  // Only inputs start blocks, so every cycle starts the same ones as this.
  bool learn_triggers(const Checkpoints& checkpoints) {
    std::vector<uint16_t> stamps(dut::flow.outcomes);
    checkpoints.restore(1);
    dut::outcomes = stamps.data();
    dut::triggered = {};
    const bool is_quiet_first = bench.run(plan.interval, [&] { return bench.now.is_last || dut::triggered.times == 0; });
    dut::outcomes = nullptr;
    triggers = dut::triggered.bits;
    return is_quiet_first && dut::triggered.times == 1;
  }

  bool repeats(const Checkpoints& checkpoints) {
    checkpoints.restore(1);
    bool is_same = true;
    for (size_t index = 1; index + 1 < checkpoints.count() && is_same; index++) {
      for (int64_t i = 0; i < plan.interval; i++) run(index * plan.interval + i, [] { return true; });
      checkpoints.compare(index + 1, [&](size_t) { return is_same = false; });
    }
    return is_same;
  }
};
