// A cycle is one period of the first clock, and is a sequence of instants. At each, some clocks and
// inputs change together, and the design is evaluated once.
//
// The instants come from a source with these two functions. What they give must depend on the
// cycle's number alone, because a run may start at any checkpoint and leap to any later one.
//
//   void begin(int64_t cycle);
//   Instant next(uint8_t* state);  // writes what changes, and describes the instant
#pragma once

#include <algorithm>

#include "plan.h"

// SplitMix64's finaliser, which maps no two words to one.
inline uint64_t mix(uint64_t x) {
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
  x = (x ^ x >> 27) * 0x94D049BB133111EB;
  return x ^ x >> 31;
}

struct Instant {
  // The time at which the cycle starts, with cycle 0 at time 0, and how long the cycle is.
  int64_t start, length;
  // From the cycle's start: the time of this instant, and of the next. The first is at 0.
  int64_t time, until;
  // The clock edges of the next instant. The signals of those domains are sampled now.
  Domains samples;
  // A run can end only here. One instant of each cycle has this, and no later one is sampled.
  bool closes;
  bool is_last;

  bool is_observed() const { return samples || closes; }
};

inline Domains domains_in(std::initializer_list<const Pieces*> lists) {
  Domains all = 0;
  for (const Pieces* list : lists) {
    for (const Piece& piece : *list) all |= piece.domains;
  }
  return all;
}

inline Domains sampled_domains(const Plan& plan) {
  const Domains flags = plan.valid.domains | plan.done.domains | plan.port.valid.domains;
  return flags | domains_in({&plan.outputs, &plan.alarms});
}

inline uint64_t random_input(const Plan& plan, size_t index, int64_t count) {
  return mix(mix(plan.seed << 32 | (index + 1)) + count);
}

// The source for one clock when all inputs change, and all signals are sampled, before its main edge.
class OneClock {
 public:
  explicit OneClock(const Plan& plan) : plan(plan) {}

  void begin(int64_t number) {
    cycle = number;
    has_begun = false;
  }

  // As a call, this and the copy of its result take a third of a small design's time.
  [[gnu::always_inline]] Instant next(uint8_t* state) {
    const Clock& clock = plan.clocks[0];
    const int64_t start = cycle * clock.period;
    state[clock.pin.offset] = clock.pin.value ^ has_begun;
    if (has_begun) return {start, clock.period, clock.main_edge, clock.period, 0, false, true};
    has_begun = true;
    for (size_t i = 0; i < plan.randoms.size(); i++) {
      plan.randoms[i].write(state, random_input(plan, i, cycle));
    }
    return {start, clock.period, 0, clock.main_edge, kFirstDomain, true, false};
  }

 private:
  const Plan& plan;
  int64_t cycle = 0;
  bool has_begun = false;
};

// The source for any clocks with fixed periods.
class PeriodicClocks {
 public:
  explicit PeriodicClocks(const Plan& plan)
      : plan(plan), sampled(sampled_domains(plan)), edges(plan.clocks.size()) {}

  void begin(int64_t cycle) {
    start = cycle * plan.clocks[0].period;
    time = 0;
    for (size_t i = 0; i < edges.size(); i++) edges[i] = first_edge_from(plan.clocks[i], start);
  }

  // Gives each clock the level that it has just before the cycle.
  void rest(uint8_t* state) const {
    for (size_t i = 0; i < edges.size(); i++) {
      state[plan.clocks[i].pin.offset] = plan.clocks[i].pin.value ^ !edges[i].is_main;
    }
  }

  [[gnu::always_inline]] Instant next(uint8_t* state) {
    const int64_t length = plan.clocks[0].period, now = time;
    time = length;
    for (size_t i = 0; i < edges.size(); i++) {
      if (edges[i].time == start + now) take_edge(i, state);
      time = std::min(time, edges[i].time - start);
    }
    Domains coming = 0;
    for (size_t i = 0; i < edges.size(); i++) {
      if (edges[i].time == start + time) coming |= domain_of(i, edges[i].is_main);
    }
    return {start, length, now, time, coming & sampled, time == length, time == length};
  }

 private:
  // `count` is the number of the clock's period. A period starts with the other edge.
  struct Edge {
    int64_t time, count;
    bool is_main;
  };

  const Plan& plan;
  const Domains sampled;
  // The next edge of each clock.
  std::vector<Edge> edges;
  int64_t start = 0, time = 0;

  static Edge after(const Clock& clock, const Edge& edge) {
    const int64_t count = edge.count + edge.is_main, begins = clock.start + count * clock.period;
    return {edge.is_main ? begins : begins + clock.main_edge, count, !edge.is_main};
  }

  static Edge first_edge_from(const Clock& clock, int64_t time) {
    // The division rounds a time before 0 upwards, so the search starts a period early.
    const int64_t count = (time - clock.start) / clock.period - 1;
    Edge edge = {clock.start + count * clock.period, count, false};
    while (edge.time < time) edge = after(clock, edge);
    return edge;
  }

  // An input changes half a period before the edge that samples it.
  void take_edge(size_t index, uint8_t* state) {
    const Clock& clock = plan.clocks[index];
    const Edge edge = edges[index];
    const Domains coming = domain_of(index, !edge.is_main);
    state[clock.pin.offset] = clock.pin.value ^ edge.is_main;
    for (size_t i = 0; i < plan.randoms.size(); i++) {
      const Piece& input = plan.randoms[i];
      if (input.domains & coming) input.write(state, random_input(plan, i, edge.count));
    }
    edges[index] = after(clock, edge);
  }
};
