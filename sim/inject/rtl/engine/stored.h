// Which bits of the state are the design's own storage. The rest are wires, and Verilator's own.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "plan.h"

class StoredBits {
 public:
  StoredBits(const Plan& plan, size_t size) : masks(size) {
    for (const auto& [offset, stride, words, lsb, bits] : plan.patches) {
      std::vector<uint8_t> word(stride);
      for (size_t bit = lsb; bit < lsb + bits; bit++) word[bit / 8] |= 1 << bit % 8;
      for (size_t i = 0; i < words * stride; i++) masks[offset + i] |= word[i % stride];
    }
  }

  uint8_t at(size_t offset) const { return masks[offset]; }

  bool differ(const uint8_t* state, const uint8_t* other) const {
    for (size_t first = 0; first < masks.size(); first += kBlock) {
      const size_t size = std::min(kBlock, masks.size() - first);
      if (std::memcmp(state + first, other + first, size) == 0) continue;
      for (size_t i = first; i < first + size; i++) {
        if ((state[i] ^ other[i]) & masks[i]) return true;
      }
    }
    return false;
  }

 private:
  static constexpr size_t kBlock = 512;

  std::vector<uint8_t> masks;
};
