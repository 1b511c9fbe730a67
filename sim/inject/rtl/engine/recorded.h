// Compares the fault-free replay of a tape with the outputs that were recorded beside it.
#pragma once

#include <cinttypes>
#include <deque>

#include "session.h"

class RecordedOutputs {
 public:
  explicit RecordedOutputs(Bench& bench)
      : bench(bench), tape(bench.plan.tape), file(tape.path + ".outputs"),
        lanes(tape.lanes.size()) {}

  // Prints the first difference, or else how often each lane was known and unknown.
  void compare() {
    const int64_t cycles = tape.cycles - bench.plan.reset_cycles;
    int64_t cycle = 0;
    const auto visit = [&] {
      return guard::ending == Ending::None && (!bench.tape->is_before_edges() || matches(cycle));
    };
    guard::attempt(kSecondsToStart, [&] {
      bench.start();
      while (cycle < cycles && bench.run(cycle, visit)) cycle++;
    });
    // The design's own $finish may be what ended the recording.
    const bool ends_tape = guard::ending == Ending::Finish && cycle + 2 >= cycles;
    if (guard::ending != Ending::None && !ends_tape) {
      std::fprintf(answers, "differs %" PRId64 " %" PRId64 "\nreason %s\n", cycle,
                   bench.now.start + bench.now.time, guard::reason);
    }
    for (size_t i : tape.outputs) {
      const Lane& lane = lanes[i];
      std::fprintf(answers, "lane %zu %" PRId64 " %" PRId64 "\n", i, lane.known, lane.unknown);
    }
    std::fprintf(answers, "end\n");
    std::fflush(answers);
  }

 private:
  static constexpr size_t kMostRaces = 8;

  struct Value {
    uint64_t bits = 0, unknown = ~uint64_t{0};
  };

  struct Lane {
    Value value;
    int64_t known = 0, unknown = 0;
  };

  // A place in the file, and the time of the changes before it.
  struct Cursor {
    size_t at = 0;
    int64_t time = 0;
  };

  Bench& bench;
  const TapePlan& tape;
  MappedFile file;
  std::vector<Lane> lanes;
  Cursor cursor;
  // The latest time stamps at which an input changed together with a clock, the last one first.
  std::deque<int64_t> races;

  // Calls `change(lane, value)` for each change before the time `limit`.
  template <class Change>
  void advance(Cursor& from, int64_t limit, Change change) {
    for (Cursor next = from;; from = next) {
      file.visit(next.at);
      guard::alive = 1;
      next.time += file.number(next.at);
      const size_t count = file.number(next.at);
      if (count == 0 || next.time >= limit) return;
      for (size_t i = 0; i < count; i++) {
        const size_t head = file.number(next.at);
        const uint64_t bits = file.number(next.at);
        change(head >> 1, Value{bits, head & 1 ? file.number(next.at) : 0});
      }
    }
  }

  bool agrees(size_t lane, const Value& value) const {
    const Piece& piece = tape.lanes[lane];
    return !((piece.read(bench.state.bytes) ^ value.bits) & piece.mask & ~value.unknown);
  }

  // A delay such as #1 may keep an output from showing its new value before the next edge.
  bool agrees_after_delay(size_t lane, int64_t caused) {
    Cursor ahead = cursor;
    bool agreed = false;
    advance(ahead, caused + tape.delay + 1, [&](size_t changed, const Value& value) {
      const bool is_as_known = !(value.unknown & ~lanes[lane].value.unknown);
      agreed |= changed == lane && is_as_known && agrees(lane, value);
    });
    return agreed;
  }

  bool matches(int64_t cycle) {
    const int64_t caused = bench.now.start + bench.now.time;
    const int64_t time = bench.now.start + bench.now.until;
    // A simulation may stop before the outputs have followed its last edge.
    if (bench.tape->is_before_end() && time <= caused + tape.delay + 1) return true;
    advance(cursor, time, [&](size_t lane, const Value& value) { lanes[lane].value = value; });
    bool is_equal = true;
    for (size_t i : tape.outputs) {
      Lane& lane = lanes[i];
      const Piece& piece = tape.lanes[i];
      lane.known += (piece.mask & ~lane.value.unknown) != 0;
      lane.unknown += (piece.mask & lane.value.unknown) != 0;
      is_equal &= agrees(i, lane.value) || agrees_after_delay(i, caused);
    }
    if (is_equal) {
      if (bench.tape->has_race()) races.push_front(time);
      if (races.size() > kMostRaces) races.pop_back();
      return true;
    }
    for (int64_t race : races) std::fprintf(answers, "race %" PRId64 "\n", race);
    std::fprintf(answers, "differs %" PRId64 " %" PRId64 "\n", cycle, time);
    for (size_t i : tape.outputs) {
      const auto& [bits, unknown] = lanes[i].value;
      std::fprintf(answers, "value %zu %" PRIu64 " %" PRIu64 " %" PRIu64 "\n", i, bits & 0xFFFFFFFF,
                   unknown & 0xFFFFFFFF, tape.lanes[i].read(bench.state.bytes));
    }
    return false;
  }
};

inline void compare_with_recording(const Plan& plan) {
  guard::install();
  Bench bench(plan);
  RecordedOutputs(bench).compare();
}
