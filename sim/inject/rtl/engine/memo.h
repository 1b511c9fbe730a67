// Records how earlier runs ended from each state that they passed through. A later run that reaches
// one of those states ends in the same way. The engines of one machine share the records.
#pragma once

#include <fcntl.h>
#include <sys/mman.h>

#include <vector>

#include "judge.h"

// A 128-bit hash of the cycle, the state, and the events that the judge is still waiting for.
struct Key {
  uint64_t low = 0, high = 0;

  void add(uint64_t word) {
    low = mix(low + word + 1);
    high = mix(high ^ low) + word;
  }
};

// A later entry takes the place of an earlier one.
class Memo {
 public:
  // `file` is open in each engine that shares the memo. If it is -1, or its disk is full, the memo is
  // this engine's own. Pages take no memory until they are touched.
  explicit Memo(int file) {
    constexpr int kAccess = PROT_READ | PROT_WRITE;
    const bool has_room = file >= 0 && fallocate(file, 0, 0, kBytes) == 0;
    void* pages = has_room ? mmap(nullptr, kBytes, kAccess, MAP_SHARED, file, 0) : MAP_FAILED;
    if (pages == MAP_FAILED) pages = mmap(nullptr, kBytes, kAccess, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) return;
    madvise(pages, kBytes, MADV_RANDOM);
    entries = static_cast<Entry*>(pages);
  }

  Memo(const Memo&) = delete;

  void begin() { passed.clear(); }

  // Returns whether the state is known, and then completes the verdict.
  bool recall(const Key& key, Verdict& verdict) {
    if (!entries) return false;
    Entry entry;
    std::memcpy(&entry, &entries[key.low % kEntries], sizeof entry);
    // The compiler must test this copy, and not read the shared entry again.
    asm volatile("" : : "r"(&entry) : "memory");
    const bool is_known = entry.key.low == key.low && entry.key.high == (key.high ^ check_of(entry));
    if (is_known) verdict.complete_with(entry.verdict);
    else passed.push_back(key);
    return is_known;
  }

  void end(const Verdict& verdict) {
    Entry entry;
    std::memcpy(&entry.verdict, &verdict, sizeof verdict);
    const uint64_t check = check_of(entry);
    for (const Key& key : passed) {
      entry.key = {key.low, key.high ^ check};
      std::memcpy(&entries[key.low % kEntries], &entry, sizeof entry);
    }
  }

 private:
  // No lock guards an entry. Its key holds a hash of its verdict, so one that is half written, or
  // that two engines wrote at once, matches no state.
  struct Entry {
    Key key;
    Verdict verdict;
  };

  static constexpr size_t kEntries = 1 << 20, kBytes = kEntries * sizeof(Entry);

  Entry* entries = nullptr;
  std::vector<Key> passed;

  static uint64_t check_of(const Entry& entry) {
    uint64_t words[sizeof(Verdict) / 8], sum = 0;
    std::memcpy(words, &entry.verdict, sizeof words);
    for (uint64_t word : words) sum = mix(sum + 1) ^ word;
    return mix(sum);
  }
};
