// What the engine is told about a campaign. protocol.ts writes it, as words with spaces between.
#pragma once

#include <cstdint>
#include <cstring>
#include <istream>
#include <string>
#include <vector>

// Up to 64 bits of a variable, by their place in the state.
struct Piece {
  size_t offset = 0;
  uint64_t mask = 0;
  // For an input its value, and for a flag the value at which it rests.
  uint64_t value = 0;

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

struct Plan {
  int64_t cycles, reset_cycles, grace, seed;
  // Cycles between checkpoints.
  int64_t interval;
  // The clock's value is its level before the edge on which the registers change.
  Piece clock, reset, valid, done;
  RetirementPort port;
  Pieces constants, randoms, outputs, alarms;
  // The bytes that the memory images set. The file `image_path` has their contents, in this order.
  std::vector<Extent> images;
  std::string image_path;
  std::vector<Extent> storage;
  std::vector<Patch> patches;
};

// The same bits of two instances, if `twin` differs from `bit`. Both count from the state's start.
struct Fault {
  enum Kind { Flip, StuckAt0, StuckAt1 };
  int64_t cycle, duration;
  int kind, span;
  size_t bit, twin;
};

inline std::istream& operator>>(std::istream& in, Piece& piece) {
  return in >> piece.offset >> piece.mask >> piece.value;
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

inline std::istream& operator>>(std::istream& in, Plan& plan) {
  RetirementPort& port = plan.port;
  in >> plan.cycles >> plan.reset_cycles >> plan.grace >> plan.seed >> plan.interval;
  in >> plan.clock >> plan.reset >> plan.valid >> plan.done;
  in >> port.valid >> port.pc >> port.insn >> port.trap >> port.intr;
  in >> port.address >> port.read_mask >> port.write_mask >> port.data;
  in >> plan.constants >> plan.randoms >> plan.outputs >> plan.alarms >> plan.images;
  return in >> plan.storage >> plan.patches;
}
