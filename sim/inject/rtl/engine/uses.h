// When the fault-free run next touches each byte of the state, and whether to read or to overwrite it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <vector>

// In each of the intervals `first` to `last`, the byte's first access is of one kind.
struct Use {
  uint32_t offset;
  uint16_t first, last;
  bool reads;
};

class Uses {
 public:
  static constexpr size_t kNever = SIZE_MAX;

  struct Next {
    size_t interval;
    bool reads;
  };

  // Without the file, every byte counts as read in every interval.
  explicit Uses(const char* path) {
    std::FILE* file = std::fopen(path, "rb");
    if (!file) return;
    std::fseek(file, 0, SEEK_END);
    all.resize(std::ftell(file) / sizeof(Use));
    std::rewind(file);
    is_known = std::fread(all.data(), sizeof(Use), all.size(), file) == all.size();
    std::fclose(file);
  }

  static bool save(std::vector<Use>& uses, const char* path) {
    std::sort(uses.begin(), uses.end(), [](const Use& a, const Use& b) {
      return a.offset != b.offset ? a.offset < b.offset : a.first < b.first;
    });
    std::FILE* file = std::fopen(path, "wb");
    return file && std::fwrite(uses.data(), sizeof(Use), uses.size(), file) == uses.size() &&
           std::fclose(file) == 0;
  }

  Next next(size_t offset, size_t interval) const {
    if (!is_known) return {interval, true};
    const auto use = std::partition_point(all.begin(), all.end(), [=](const Use& other) {
      return other.offset != offset ? other.offset < offset : other.last < interval;
    });
    if (use == all.end() || use->offset != offset) return {kNever, false};
    return {std::max<size_t>(interval, use->first), use->reads};
  }

 private:
  std::vector<Use> all;
  bool is_known = false;
};
