// Records how earlier runs ended from each state that they passed through. A later run that reaches
// one of those states ends in the same way.
#pragma once

#include <cstdlib>
#include <vector>

#include "judge.h"

// A 128-bit hash of the cycle, the state, and the events that the judge is still waiting for.
struct Key {
  uint64_t low = 0, high = 0;

  void add(uint64_t word) {
    low = mix(low + word + 1);
    high = mix(high ^ low) + word;
  }

  bool operator==(const Key& other) const { return low == other.low && high == other.high; }
};

// A later entry takes the place of an earlier one.
class Memo {
 public:
  // Pages of zeros take no memory until they are written.
  Memo() : entries(static_cast<Entry*>(std::calloc(kEntries, sizeof(Entry)))) {}
  Memo(const Memo&) = delete;
  ~Memo() { std::free(entries); }

  void begin() { passed.clear(); }

  // Returns whether the state is known, and then completes the verdict.
  bool recall(const Key& key, Verdict& verdict) {
    const Entry& entry = entries[key.low % kEntries];
    if (entry.key == key) verdict.complete_with(entry.verdict);
    else passed.push_back(key);
    return entry.key == key;
  }

  void end(const Verdict& verdict) {
    for (const Key& key : passed) entries[key.low % kEntries] = {key, verdict};
  }

 private:
  static constexpr size_t kEntries = 1 << 20;

  struct Entry {
    Key key;
    Verdict verdict;
  };

  Entry* const entries;
  std::vector<Key> passed;
};
