// Runs one fault.
#pragma once

#include "checkpoints.h"
#include "judge.h"
#include "memo.h"
#include "upset.h"
#include "uses.h"

// The data that lets a run skip the cycles in which it matches the fault-free run or an earlier
// run.
struct Shortcuts {
  const Checkpoints& checkpoints;
  const Uses& uses;
  Memo& memo;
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
    next_check = (end + interval - 1) / interval * interval;
    shortcuts.memo.begin();
    const Verdict verdict = guarded([&] {
      while (step() && !judge.is_decided()) {
        if (cycle == next_check && (rejoins(shortcuts) || is_known(shortcuts))) return;
      }
    });
    shortcuts.memo.end(verdict);
    return verdict;
  }

 private:
  static constexpr int kSecondsPerCycle = 1;
  // Comparing this much state takes about as long as a cycle of a small design.
  static constexpr size_t kBytesPerCycle = 4096;
  // Intervals between the checkpoints at which every run looks for its state in the memo.
  static constexpr size_t kMemoStride = 64;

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
  int64_t cycle = 0, next_check = 0, failed_checks = 0;
  bool has_leapt = false;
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

  // Called at a checkpoint. The run matches the fault-free one until a differing byte is read, so
  // it skips to that interval. If no such byte is ever read, the run is over.
  bool rejoins(const Shortcuts& shortcuts) {
    const Checkpoints& checkpoints = shortcuts.checkpoints;
    const int64_t interval = bench.plan.interval;
    const size_t now = cycle / interval;
    if (now >= checkpoints.count()) return false;
    size_t wakes = judge.is_level_with(checkpoints.progress(now)) ? Uses::kNever : now;
    differences.clear();
    if (wakes > now) {
      checkpoints.compare(now, [&](size_t offset) {
        const Uses::Next next = next_use(shortcuts, offset, now);
        differences.push_back({offset, next.interval, bench.state.bytes[offset]});
        if (next.reads) wakes = std::min(wakes, next.interval);
        return wakes > now;
      });
    }
    if (wakes == Uses::kNever) {
      judge.verdict.ending = Ending::Done;
      for (const auto& [offset, touched_in, value] : differences) {
        const uint8_t wrong = (value ^ checkpoints.byte(now, offset)) & stored.at(offset);
        judge.verdict.latent |= wrong && touched_in == Uses::kNever;
      }
      return true;
    }
    has_leapt = wakes > now + kMemoStride;
    if (wakes > now) leap(checkpoints, now, wakes);

    // The interval between comparisons grows while they save little.
    const int64_t cost = bench.state.size / kBytesPerCycle + differences.size();
    const bool has_paid = static_cast<int64_t>(wakes - now) * interval > cost;
    failed_checks = has_paid ? 0 : failed_checks + 1;
    const int64_t stride = interval * kMemoStride;
    next_check = std::min(cycle + interval * (1 + failed_checks / 4), (cycle / stride + 1) * stride);
    return false;
  }

  // Called at a checkpoint. Faults that stay latent until the same read reach the same state here,
  // as do many lasting faults.
  bool is_known(const Shortcuts& shortcuts) {
    const size_t now = cycle / bench.plan.interval;
    const Verdict& verdict = judge.verdict;
    if (now >= shortcuts.checkpoints.count() || verdict.ending != Ending::None) return false;
    if (now % kMemoStride != 0 && !has_leapt) return false;
    Key key;
    key.add(now << 1 | (verdict.alarm_at < 0));
    key.add(verdict.wrong_at < 0 ? judge.progress.transfers : SIZE_MAX);
    key.add(verdict.diverged_at < 0 ? judge.progress.retired : SIZE_MAX);
    shortcuts.checkpoints.compare(now, [&](size_t offset) {
      key.add(offset << 8 | bench.state.bytes[offset]);
      return true;
    });
    return shortcuts.memo.recall(key, judge.verdict);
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
