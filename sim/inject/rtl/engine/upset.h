// Puts one fault into the design's state, at its instant, and holds it there while it lasts.
#pragma once

#include "bench.h"

class Upset {
 public:
  Upset(Bench& bench, const Fault& fault) : bench(bench), fault(fault) { dut::holder = nullptr; }
  Upset(const Upset&) = delete;
  ~Upset() { dut::holder = nullptr; }

  // Called after each instant. The fault strikes in its first cycle, and is let go at the same time
  // within its last. An edge at that very time comes first.
  void follow(int64_t cycle) {
    if (cycle < fault.cycle || cycle > last) return;
    if (cycle == fault.cycle || cycle == last) begin_or_end(cycle);
    else keep();
  }

  // The values at which the bits are held, for `bit` (0) or for `twin` (1).
  uint64_t levels_of(int copy) const { return levels[copy]; }

 private:
  static inline Upset* held;

  Bench& bench;
  const Fault fault;
  const int64_t last = fault.cycle + fault.duration - 1;
  // What each of the fault's bits is held at, for `bit` and for `twin`.
  uint64_t levels[2] = {};

  template <class Visit>
  void for_each_bit(Visit visit) {
    for (int copy = 0; copy <= (fault.twin != fault.bit); copy++) {
      for (int i = 0; i < fault.span; i++) {
        const size_t bit = (copy ? fault.twin : fault.bit) + i;
        visit(bench.state.bytes[bit / 8], 1 << bit % 8, levels[copy], uint64_t{1} << i);
      }
    }
  }

  // A flip that lasts several cycles holds the bit at its first flipped value.
  void strike(bool lasts) {
    for_each_bit([&](uint8_t byte, uint8_t mask, uint64_t& level, uint64_t place) {
      if (fault.kind == Fault::Flip ? !(byte & mask) : fault.kind == Fault::StuckAt1) level |= place;
    });
    held = this;
    if (lasts) dut::holder = [] { held->force(); };
  }

  void begin_or_end(int64_t cycle) {
    Instant& now = bench.now;
    const int64_t slots = bench.plan.slots;
    const int64_t time = fault.slot ? __int128{now.length} * fault.slot / slots : 0;
    if ((cycle == fault.cycle && now.until <= time) || (cycle == last && now.time > time)) return;
    const bool strikes = cycle == fault.cycle && now.time <= time;
    const bool ends = cycle == last && now.until > time;
    if ((strikes || ends) && now.time < time) {
      bench.show(cycle);
      now.time = time;
    }
    if (strikes) strike(!ends);
    keep();
    if (ends && !strikes) bench.watch_strobe([&] { let_go(); });
  }

  void keep() {
    bench.watch_strobe([&] {
      if (force()) dut::settle();
    });
  }

  // Returns whether a bit changed.
  bool force() {
    bool changed = false;
    for_each_bit([&](uint8_t& byte, uint8_t mask, uint64_t level, uint64_t place) {
      if (!(byte & mask) == !(level & place)) return;
      byte ^= mask;
      changed = true;
    });
    return changed;
  }

  // A transparent latch follows its input again.
  void let_go() {
    dut::holder = nullptr;
    dut::settle();
  }
};
