// The fault-free state at even intervals. A page that has not changed is stored once.
#pragma once

#include <algorithm>
#include <cstring>
#include <deque>
#include <vector>

#include "reference.h"

class Checkpoints {
 public:
  explicit Checkpoints(dut::State state) : state(state), pages((state.size + kPage - 1) / kPage) {}

  size_t count() const { return progresses.size(); }

  // Beyond the first checkpoint.
  size_t bytes() const { return (pool.size() - pages) * kPage + table.size() * sizeof table[0]; }

  const Progress& progress(size_t index) const { return progresses[index]; }

  void add(const Progress& progress) {
    for (size_t page = 0; page < pages; page++) {
      const uint8_t* now = state.bytes + page * kPage;
      const uint8_t* before = count() > 0 ? table[table.size() - pages] : nullptr;
      if (!before || std::memcmp(before, now, size_of(page)) != 0) {
        before = static_cast<uint8_t*>(std::memcpy(pool.emplace_back().bytes, now, size_of(page)));
      }
      table.push_back(before);
    }
    progresses.push_back(progress);
  }

  void restore(size_t index) const {
    for (size_t page = 0; page < pages; page++) {
      std::memcpy(state.bytes + page * kPage, table[index * pages + page], size_of(page));
    }
  }

  // The state equals checkpoint `from` except for some bytes. Changes it to checkpoint `to`; those
  // bytes may keep their values.
  void advance(size_t from, size_t to) const {
    for (size_t page = 0; page < pages; page++) {
      const uint8_t* wanted = table[to * pages + page];
      if (wanted == table[from * pages + page]) continue;
      std::memcpy(state.bytes + page * kPage, wanted, size_of(page));
    }
  }

  uint8_t byte(size_t index, size_t offset) const {
    return table[index * pages + offset / kPage][offset % kPage];
  }

  // Calls `found(offset)` for each byte in which the state differs, until that returns false. It
  // starts near the byte `start`, and wraps around.
  template <class Found>
  void compare(size_t index, Found found, size_t start = 0) const {
    for (size_t count = 0; count < pages; count++) {
      const size_t page = (start / kPage + count) % pages;
      const uint8_t* right = table[index * pages + page];
      const uint8_t* now = state.bytes + page * kPage;
      const size_t size = size_of(page);
      if (std::memcmp(right, now, size) == 0) continue;
      for (size_t word = 0; word < size; word += 8) {
        if (std::memcmp(right + word, now + word, 8) == 0) continue;
        for (size_t i = word; i < word + 8; i++) {
          if (right[i] != now[i] && !found(page * kPage + i)) return;
        }
      }
    }
  }

 private:
  static constexpr size_t kPage = 1024;

  struct Page {
    uint8_t bytes[kPage];
  };

  // The state holds pointers, so its size is a multiple of eight.
  const dut::State state;
  const size_t pages;
  std::deque<Page> pool;
  std::vector<const uint8_t*> table;
  std::vector<Progress> progresses;

  size_t size_of(size_t page) const { return std::min(kPage, state.size - page * kPage); }
};
