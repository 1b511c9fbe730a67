// What the engine is told about a campaign. protocol.ts writes it, as words with spaces between.
#pragma once

#include <cstdint>
#include <cstring>
#include <istream>
#include <string>
#include <vector>

// A set of clock edges. Clock N has bit 2N for its main edge, on which most of its registers change,
// and bit 2N + 1 for its other edge.
using Domains = uint32_t;

constexpr Domains domain_of(size_t clock, bool is_main) { return (is_main ? 1u : 2u) << 2 * clock; }
constexpr Domains kFirstDomain = domain_of(0, true), kMainEdges = 0x15555555;
// The plan's strobe has just had its edge, and `valid` was raised before it.
constexpr Domains kStrobed = 1u << 31;

// Up to 64 bits of a variable, by their place in the state.
struct Piece {
  size_t offset = 0;
  uint64_t mask = 0;
  // For an input its value, and for a flag the value at which it rests.
  uint64_t value = 0;
  // The edges before which it is sampled, or for a random input renewed. An output with none is
  // sampled with `valid`.
  Domains domains = 0;

  uint64_t read(const uint8_t* state) const {
    uint64_t word;
    std::memcpy(&word, state + offset, sizeof word);
    return word & mask;
  }

  uint64_t raised(const uint8_t* state) const { return read(state) ^ value; }

  int size() const { return mask ? 8 - __builtin_clzll(mask) / 8 : 0; }

  void write(uint8_t* state, uint64_t word) const {
    for (int i = 0; i < size(); i++) state[offset + i] = (word & mask) >> 8 * i;
  }
};

// A register or a memory, and one of its bits that holds state.
struct Extent {
  size_t offset, size, bit;
};

// The same stored bits in each of some neighbouring words, which are `stride` bytes apart.
struct Patch {
  size_t offset, stride, words, lsb, bits;
};

using Pieces = std::vector<Piece>;

// A signal that the design lacks has no bits, and reads as 0.
struct RetirementPort {
  Piece valid, pc, insn, trap, intr, address, read_mask, write_mask, data;
};

// The pin's value is its level before the main edge. Period 0 starts at time `start` with the other
// edge, and has the main edge `main_edge` later. The first clock starts at 0.
struct Clock {
  Piece pin;
  int64_t period, start, main_edge;
};

// How to replay a recording. A lane is 32 bits of a port, and its value is an input's first one.
struct TapePlan {
  // The cycles on the tape, those before cycle 0 included. It is 0 if the campaign has no tape.
  int64_t cycles = 0;
  // `delay` is how long a recorded output may take to follow its cause.
  int64_t index_at, end_time, delay;
  // The edges on which the design acts, and those that come after another at the same time stamp.
  Domains used_edges, late_edges;
  bool starts_with_edges;
  // The unit of the time stamps, such as 10ps.
  std::string resolution;
  Pieces lanes;
  // For each lane, whether it changes before an edge with the same time stamp.
  std::vector<int> is_early;
  // The time stamps, in order, at which every lane does the opposite.
  std::vector<int64_t> exceptions;
  std::vector<size_t> outputs;
  std::string path;
};

struct Plan {
  int64_t cycles, reset_cycles, grace, seed;
  // Cycles between checkpoints.
  int64_t interval;
  // A fault strikes at one of this many evenly spaced times within its cycle.
  int64_t slots;
  // Whether times are picoseconds. Otherwise they have the design's own unit.
  bool has_real_times;
  // A bit for each alarm to which the campaign gives a clock.
  uint32_t clocked_alarms;
  std::vector<Clock> clocks;
  Piece valid, done;
  // A clock inside the design whose edges count the transfers. Its value is its level before one.
  Piece strobe;
  RetirementPort port;
  Pieces constants, randoms, outputs, alarms, resets;
  // The bytes that the memory images set. The file `image_path` has their contents, in this order.
  std::vector<Extent> images;
  std::string image_path;
  std::vector<Extent> storage;
  std::vector<Patch> patches;
  TapePlan tape;
};

// The same bits of two instances, if `twin` differs from `bit`. Both count from the state's start.
struct Fault {
  enum Kind { Flip, StuckAt0, StuckAt1 };
  int64_t cycle, duration;
  int kind, span;
  size_t bit, twin;
  int64_t slot;
};

inline std::istream& operator>>(std::istream& in, Piece& piece) {
  return in >> piece.offset >> piece.mask >> piece.value >> piece.domains;
}

inline std::istream& operator>>(std::istream& in, Clock& clock) {
  return in >> clock.pin >> clock.period >> clock.start >> clock.main_edge;
}

inline std::istream& operator>>(std::istream& in, Extent& extent) {
  return in >> extent.offset >> extent.size >> extent.bit;
}

inline std::istream& operator>>(std::istream& in, Patch& patch) {
  return in >> patch.offset >> patch.stride >> patch.words >> patch.lsb >> patch.bits;
}

template <class Item>
std::istream& operator>>(std::istream& in, std::vector<Item>& items) {
  size_t count = 0;
  in >> count;
  items.resize(count);
  for (Item& item : items) in >> item;
  return in;
}

inline std::istream& operator>>(std::istream& in, TapePlan& tape) {
  if (!(in >> tape.cycles) || tape.cycles == 0) return in;
  in >> tape.index_at >> tape.end_time >> tape.delay >> tape.used_edges >> tape.late_edges;
  in >> tape.starts_with_edges >> tape.resolution;
  return in >> tape.lanes >> tape.is_early >> tape.exceptions >> tape.outputs;
}

inline std::istream& operator>>(std::istream& in, Plan& plan) {
  RetirementPort& port = plan.port;
  in >> plan.cycles >> plan.reset_cycles >> plan.grace >> plan.seed >> plan.interval;
  in >> plan.slots >> plan.has_real_times >> plan.clocked_alarms >> plan.clocks >> plan.valid >> plan.done;
  in >> port.valid >> port.pc >> port.insn >> port.trap >> port.intr;
  in >> port.address >> port.read_mask >> port.write_mask >> port.data >> plan.strobe;
  in >> plan.constants >> plan.randoms >> plan.outputs >> plan.alarms >> plan.resets >> plan.images;
  return in >> plan.storage >> plan.patches >> plan.tape;
}
