// Runs one fault.
#pragma once

#include "checkpoints.h"
#include "fused.h"
#include "judge.h"
#include "loops.h"
#include "memo.h"
#include "unseen.h"
#include "upset.h"
#include "uses.h"

// The data that lets a run skip the cycles in which it matches the fault-free run or an earlier
// run.
struct Shortcuts {
  const Checkpoints& checkpoints;
  const Uses& uses;
  Memo& memo;
  // Each is null if the build or the design does not allow it.
  Unseen* unseen;
  Loops* loops;
  Fused* fused;
};

class Runner {
 public:
  Runner(Bench& bench, const Reference& reference, const StoredBits& stored, const Fault& fault)
      : bench(bench), reference(reference), stored(stored), fault(fault),
        end(fault.cycle + fault.duration), judge(bench, reference, stored, end),
        upset(bench, fault) {}

  int64_t simulated = 0;

  // The bench must have just started.
  Verdict from_reset(bool stops_early) {
    return guarded([&] {
      while (step() && !(stops_early && judge.is_decided())) continue;
    });
  }

  Verdict with(const Shortcuts& shortcuts) {
    const int64_t interval = bench.plan.interval;
    const size_t first = fault.cycle / interval;
    if (is_never_read(shortcuts, first)) return judge.verdict;
    shortcuts.checkpoints.restore(first);
    judge.progress = shortcuts.checkpoints.progress(first);
    cycle = first * interval;
    next_check = ((is_permanent() ? fault.cycle + 1 : end) + interval - 1) / interval * interval;
    next_search = kFirstSearch + bench.state.size / kBytesPerSearch;
    fused = shortcuts.fused;
    shortcuts.memo.begin();
    const Verdict verdict = guarded([&] {
      while (runs_to_next_check()) {
        if (cycle == next_check && is_foreseen(shortcuts)) return;
        if (simulated >= next_search && hangs(shortcuts)) return;
      }
    });
    dut::outcomes = nullptr;
    shortcuts.memo.end(verdict);
    return verdict;
  }

 private:
  static constexpr int kSecondsPerCycle = 1;
  // Comparing this much state takes about as long as a cycle of a small design.
  static constexpr size_t kBytesPerCycle = 4096;
  // The most intervals between two checks. A run looks into the memo that often, and less often once
  // it is long.
  static constexpr size_t kLongestStride = 64;
  static constexpr int64_t kLongRun = 16384;
  // A run looks for a loop after this many cycles, and later with a large state, which it must copy.
  // It looks again each time that it has run twice as long, over a small share of that length.
  static constexpr int64_t kFirstSearch = 2048, kBytesPerSearch = 256, kCyclesPerSearched = 32;
  // A turn that is a smaller share than this is traced whether or not it seems to repeat.
  static constexpr int64_t kCyclesPerTraced = 512;

  struct Difference {
    size_t offset, touched_in;
    uint8_t value;
  };

  Bench& bench;
  const Reference& reference;
  const StoredBits& stored;
  const Fault fault;
  const int64_t end;
  Judge judge;
  Upset upset;
  Fused* fused = nullptr;
  int64_t cycle = 0, next_check = 0;
  size_t failed_checks = 0;
  // The byte that ended the last comparison. The next is likely to end near it.
  size_t obstacle = 0;
  // These count simulated cycles.
  int64_t next_proof = 0, next_search = 0;
  static inline std::vector<Difference> differences;

  template <class Work>
  Verdict guarded(Work work) {
    Verdict& verdict = judge.verdict;
    const bool is_whole = guard::attempt(kSecondsPerCycle, work);
    if (!is_whole && verdict.ending == Ending::None) verdict.ending = guard::ending;
    if (verdict.ending != Ending::Done) judge.note_missing();
    // Shortcuts stop a run after both an alarm and a wrong output, so no mode reports its ending.
    if (verdict.alarm_at >= 0 && verdict.wrong_at >= 0) verdict.ending = Ending::None;
    verdict.latent = verdict.alarm_at < 0 && (verdict.latent || verdict.ending != Ending::Done);
    return verdict;
  }

  // Returns whether the run goes on.
  bool step() {
    simulated++;
    const bool goes_on = bench.run(cycle, [&] {
      upset.follow(cycle);
      bench.show(cycle);
      return !bench.now.is_observed() || judge.observe(cycle);
    });
    cycle += goes_on;
    return goes_on;
  }

  __attribute__((noinline)) bool goes_on() {
    return fused && cycle >= end && !dut::outcomes ? fused_step() : step() && !judge.is_decided();
  }

  bool fused_step() {
    simulated++;
    if (!fused->run(cycle, [&] { return judge.observe(cycle); })) return false;
    cycle++;
    return !judge.is_decided();
  }

  __attribute__((flatten)) bool runs_to_next_check() {
    if (!fused || cycle < end) return goes_on();
    do {
      if (!fused_step()) return false;
    } while (cycle != next_check && simulated < next_search);
    return true;
  }

  bool is_permanent() const { return end > bench.plan.cycles + bench.plan.grace; }

  // A write in the last interval may come after the end, so only a run shows what it leaves.
  static Uses::Next next_use(const Shortcuts& shortcuts, size_t offset, size_t interval) {
    const Uses::Next next = shortcuts.uses.next(offset, interval);
    return {next.interval, next.reads || next.interval == shortcuts.checkpoints.count() - 1};
  }

  // Each of the fault's bytes is left alone while the fault lasts, and then overwritten or ignored.
  bool is_never_read(const Shortcuts& shortcuts, size_t first) {
    const size_t last = (end - 1) / bench.plan.interval;
    bool latent = end > reference.length;
    for (size_t lowest : {fault.bit, fault.twin}) {
      for (size_t bit = lowest; bit < lowest + fault.span; bit++) {
        const Uses::Next next = next_use(shortcuts, bit / 8, first);
        if (next.reads || next.interval <= last) return false;
        const bool now = shortcuts.checkpoints.byte(first, bit / 8) >> bit % 8 & 1;
        const bool changes = fault.kind == Fault::Flip || now != (fault.kind == Fault::StuckAt1);
        latent |= changes && next.interval == Uses::kNever;
      }
    }
    judge.verdict = {.ending = Ending::Done, .latent = latent};
    return true;
  }

  // Called at a checkpoint. Returns whether the rest of the run is known.
  bool is_foreseen(const Shortcuts& shortcuts) {
    const int64_t interval = bench.plan.interval;
    const size_t now = cycle / interval;
    if (now >= shortcuts.checkpoints.count() || judge.verdict.ending != Ending::None) return false;
    failed_checks++;
    if (!is_permanent() && judge.is_level_with(shortcuts.checkpoints.progress(now))) {
      if (rejoins(shortcuts, now) || stays_unseen(shortcuts, cycle / interval)) return true;
    }
    // The checks grow rarer while they save little. All runs choose the same checkpoints for them.
    const size_t there = cycle / interval;
    size_t stride = 1;
    while (stride < kLongestStride && 8 * stride <= failed_checks) stride *= 2;
    next_check = (there / stride + 1) * stride * interval;
    const size_t recall_stride = kLongestStride * (simulated < kLongRun ? 1 : 4);
    return (there % recall_stride == 0 || there > now + kLongestStride) && is_known(shortcuts, there);
  }

  // The run matches the fault-free one until a differing byte is read, so it skips to that interval.
  // If no such byte is ever read, the run is over.
  bool rejoins(const Shortcuts& shortcuts, size_t now) {
    const Checkpoints& checkpoints = shortcuts.checkpoints;
    size_t wakes = Uses::kNever;
    differences.clear();
    checkpoints.compare(now, [&](size_t offset) {
      const Uses::Next next = next_use(shortcuts, offset, now);
      differences.push_back({offset, next.interval, bench.state.bytes[offset]});
      if (next.reads) wakes = std::min(wakes, next.interval);
      obstacle = offset;
      return wakes > now;
    }, obstacle);
    if (wakes == Uses::kNever) {
      judge.verdict.ending = Ending::Done;
      for (const auto& [offset, touched_in, value] : differences) {
        const uint8_t wrong = (value ^ checkpoints.byte(now, offset)) & stored.at(offset);
        judge.verdict.latent |= wrong && touched_in == Uses::kNever;
      }
      return true;
    }
    if (wakes > now) leap(checkpoints, now, wakes);
    const size_t cost = bench.state.size / kBytesPerCycle + differences.size();
    if ((wakes - now) * bench.plan.interval > cost) failed_checks = 0;
    return false;
  }

  // Without an alarm, the run goes on unless it is also certain that the fault is latent.
  bool stays_unseen(const Shortcuts& shortcuts, size_t now) {
    Unseen* const unseen = shortcuts.unseen;
    if (!unseen || simulated < next_proof || !unseen->is_possible(now, judge.watched(), obstacle)) return false;
    next_proof = 2 * simulated;
    if (!unseen->is_certain(now, judge.watched())) return false;
    if (judge.verdict.alarm_at < 0 && !unseen->lasts(now)) return false;
    judge.verdict.ending = Ending::Done;
    judge.verdict.latent = true;
    return true;
  }

  // Faults that wait for the same read reach the same state, as do many that last.
  bool is_known(const Shortcuts& shortcuts, size_t now) {
    const Verdict& verdict = judge.verdict;
    Key key;
    key.add(now << 1 | (verdict.alarm_at < 0));
    key.add(verdict.wrong_at < 0 ? judge.progress.transfers : SIZE_MAX);
    key.add(verdict.diverged_at < 0 ? judge.progress.retired : SIZE_MAX);
    key.add(is_permanent() ? fault.bit << 8 | fault.span : SIZE_MAX);
    if (is_permanent()) {
      for (uint64_t word : {uint64_t{fault.twin}, upset.levels_of(0), upset.levels_of(1)}) key.add(word);
    }
    shortcuts.checkpoints.compare(now, [&](size_t offset) {
      key.add(offset << 8 | bench.state.bytes[offset]);
      return true;
    });
    return shortcuts.memo.recall(key, judge.verdict);
  }

  // Looks for a loop, and runs on meanwhile. Returns whether the run is over.
  bool hangs(const Shortcuts& shortcuts) {
    Loops* const loops = shortcuts.loops;
    next_search = 2 * simulated;
    const bool is_steady = is_permanent() ? cycle > fault.cycle : cycle >= end;
    if (!loops || !is_steady || !judge.can_hang()) return false;
    bool is_over = false;
    const auto run_on = [&] { return !(is_over = !goes_on()); };
    const int64_t turn = loops->guess(simulated / kCyclesPerSearched, run_on);
    // A turn in which the verdict cannot change has no transfer or retirement that counts.
    const auto watched = [&] { return judge.watched() & ~(kPayload | kRetirement); };
    const bool is_likely = turn > 0 && (turn <= simulated / kCyclesPerTraced ||
                                        loops->seems_to_repeat(turn, run_on, watched()));
    const Progress before = judge.progress;
    const bool repeats = is_likely && loops->trace(turn, run_on) && judge.would_hang(before) &&
                         loops->repeats(watched(), is_permanent() ? &fault : nullptr);
    if (repeats) judge.verdict.ending = Ending::Limit;
    const int64_t interval = bench.plan.interval;
    if (next_check <= cycle) next_check = (cycle / interval + 1) * interval;
    return is_over || repeats;
  }

  void leap(const Checkpoints& checkpoints, size_t from, size_t to) {
    checkpoints.advance(from, to);
    for (const auto& [offset, touched_in, value] : differences) {
      bench.state.bytes[offset] = touched_in < to ? checkpoints.byte(to, offset) : value;
    }
    judge.progress = checkpoints.progress(to);
    cycle = to * bench.plan.interval;
  }
};
