// A growing list of words. Only its start is in memory, and the rest is in a temporary file, so that
// the longest run needs no more memory than a short one.
#pragma once

#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <memory>
#include <vector>

class Words {
 public:
  size_t size() const { return head.size() + spilled + tail.size(); }

  bool empty() const { return head.empty(); }

  uint64_t back() const { return (*this)[size() - 1]; }

  void push_back(uint64_t word) {
    if (head.size() < kInMemory) return head.push_back(word);
    tail.push_back(word);
    if (tail.size() < kBlock) return;
    if (!file) file.reset(std::tmpfile());
    if (!file) fail();
    if (pwrite(fileno(file.get()), tail.data(), kBlockBytes, 8 * spilled) != kBlockBytes) fail();
    spilled += kBlock;
    tail.clear();
  }

  uint64_t operator[](size_t index) const {
    if (index < kInMemory) return head[index];
    index -= kInMemory;
    if (index >= spilled) return tail[index - spilled];
    if (index / kBlock != cached) load(index / kBlock);
    return block[index % kBlock];
  }

 private:
  static constexpr size_t kInMemory = 1 << 21, kBlock = 1 << 10;
  static constexpr ssize_t kBlockBytes = 8 * kBlock;

  struct Closer {
    void operator()(std::FILE* open) const { std::fclose(open); }
  };

  std::vector<uint64_t> head, tail;
  std::unique_ptr<std::FILE, Closer> file;
  size_t spilled = 0;
  // The block of the file that was read last, and its number.
  mutable std::vector<uint64_t> block;
  mutable size_t cached = SIZE_MAX;

  void load(size_t number) const {
    block.resize(kBlock);
    const off_t at = number * kBlockBytes;
    if (pread(fileno(file.get()), block.data(), kBlockBytes, at) != kBlockBytes) fail();
    cached = number;
  }

  [[noreturn]] static void fail() {
    std::perror("cannot keep the fault-free run in a temporary file");
    _exit(1);
  }
};
