// Finds which bits rise and fall in the fault-free run, and which files the design reads.
//
// The registers are compared with their last values after every evaluation, so a pulse on a fast
// clock counts. That would be too slow for a large memory. Its pages are made read-only instead,
// and a page is compared only for a while after a write to it has trapped.
#pragma once

#include <sys/mman.h>

#include <iostream>
#include <set>

#include "session.h"

namespace toggles {

// The same bits in each of some neighbouring words.
struct Patch {
  size_t word, words, lsb, bits;
};

struct Register {
  size_t offset, stride, words;
  std::vector<Patch> patches;
};

using ::operator>>;

inline std::istream& operator>>(std::istream& in, Patch& patch) {
  return in >> patch.word >> patch.words >> patch.lsb >> patch.bits;
}

inline std::istream& operator>>(std::istream& in, Register& one) {
  return in >> one.offset >> one.stride >> one.words >> one.patches;
}

// Offsets in the state: the first byte, and the one after the last.
struct Span {
  size_t from, to;
};

class Watcher {
 public:
  Watcher(dut::State state, const std::vector<Register>& registers)
      : state(state), page_size(sysconf(_SC_PAGESIZE)), was_written(page_of(state.size) + 1) {
    for (uint8_t** bytes : {&last, &rose, &fell}) {
      if (!(*bytes = static_cast<uint8_t*>(std::calloc(state.size, 1)))) fail("out of memory");
    }
    // The signal handler adds to this list, and must not allocate.
    open.reserve(was_written.size());
    for (const Span& span : spans_of(registers)) watch(span);
  }

  void look() {
    for (const Span& span : always) compare(span);
    for (size_t i = 0; i < open.size();) {
      OpenPage& page = open[i];
      page.quiet_looks = compare(page.span) ? 0 : page.quiet_looks + 1;
      if (page.quiet_looks < kQuietLooks) {
        i++;
        continue;
      }
      protect(page.span, PROT_READ);
      page = open.back();
      open.pop_back();
    }
  }

  // Lets a write that has trapped go ahead. Returns false if the address is not in the state.
  bool allow_write(const void* address) {
    const size_t offset = static_cast<const uint8_t*>(address) - state.bytes;
    if (offset >= state.size) return false;
    const size_t from = start_of(page_of(offset));
    const Span span = {from, from + page_size};
    remember(span);
    protect(span, PROT_READ | PROT_WRITE);
    open.push_back({span, 0});
    return true;
  }

  // Prints the bits that rose and fell, only rose and only fell; the words that changed; and in
  // hexadecimal the positions that changed in any word.
  void print(const Register& one) const {
    size_t both = 0, only_rose = 0, only_fell = 0;
    std::vector<bool> has_changed(one.words);
    std::vector<uint8_t> positions(one.stride);
    size_t words = 0;
    for (const Patch& patch : one.patches) {
      for (size_t word = patch.word; word < patch.word + patch.words; word++) {
        const size_t start = one.offset + word * one.stride, page = page_of(start);
        const size_t words_in_page = (start_of(page + 1) - start) / one.stride;
        if (!was_written[page] && words_in_page > 0) {
          word += words_in_page - 1;
          continue;
        }
        for (size_t byte = patch.lsb / 8; 8 * byte < patch.lsb + patch.bits; byte++) {
          const unsigned mask = mask_of(patch, byte);
          const unsigned up = rose[start + byte] & mask, down = fell[start + byte] & mask;
          if (!(up | down)) continue;
          both += __builtin_popcount(up & down);
          only_rose += __builtin_popcount(up & ~down);
          only_fell += __builtin_popcount(down & ~up);
          positions[byte] |= up | down;
          words += !has_changed[word];
          has_changed[word] = true;
        }
      }
    }
    std::fprintf(answers, "toggles %zu %zu %zu %zu 0x", both, only_rose, only_fell, words);
    for (size_t byte = one.stride; byte-- > 0;) std::fprintf(answers, "%02x", positions[byte]);
    std::fprintf(answers, "\n");
  }

 private:
  // A span of up to this many pages is compared after every evaluation.
  static constexpr size_t kFewPages = 4;
  // Comparing a page this often costs about as much as a trap.
  static constexpr int kQuietLooks = 64;
  // Registers that lie no further apart than this are compared as one span.
  static constexpr size_t kGap = 32;
  static constexpr size_t kBlock = 256;

  struct OpenPage {
    Span span;
    int quiet_looks;
  };

  const dut::State state;
  const size_t page_size;
  // False for each page that has been read-only throughout.
  std::vector<uint8_t> was_written;
  uint8_t *last, *rose, *fell;
  std::vector<Span> always;
  std::vector<OpenPage> open;

  static std::vector<Span> spans_of(std::vector<Register> registers) {
    std::sort(registers.begin(), registers.end(),
              [](const Register& a, const Register& b) { return a.offset < b.offset; });
    std::vector<Span> spans;
    for (const Register& one : registers) {
      if (spans.empty() || one.offset > spans.back().to + kGap) spans.push_back({one.offset, 0});
      spans.back().to = std::max(spans.back().to, one.offset + one.stride * one.words);
    }
    return spans;
  }

  static unsigned mask_of(const Patch& patch, size_t byte) {
    const size_t low = std::max(patch.lsb, 8 * byte) - 8 * byte;
    const size_t high = std::min<size_t>(patch.lsb + patch.bits - 8 * byte, 8);
    return (1u << high) - (1u << low);
  }

  // The state need not start at a page's first byte.
  size_t skew() const { return reinterpret_cast<uintptr_t>(state.bytes) % page_size; }
  size_t page_of(size_t offset) const { return (offset + skew()) / page_size; }
  size_t start_of(size_t page) const { return page * page_size - skew(); }

  void watch(const Span& span) {
    if (span.to - span.from <= kFewPages * page_size) {
      always.push_back(span);
      return remember(span);
    }
    const Span pages = {start_of(page_of(span.from) + 1), start_of(page_of(span.to - 1))};
    watch({span.from, pages.from});
    watch({pages.to, span.to});
    protect(pages, PROT_READ);
  }

  void remember(const Span& span) {
    std::memcpy(last + span.from, state.bytes + span.from, span.to - span.from);
    for (size_t page = page_of(span.from); page <= page_of(span.to - 1); page++) {
      was_written[page] = true;
    }
  }

  void protect(const Span& span, int access) const {
    if (mprotect(state.bytes + span.from, span.to - span.from, access) == 0) return;
    fail("cannot change the protection of a memory's pages");
  }

  // Returns whether anything in the span has changed.
  bool compare(const Span& span) {
    if (!differs(span.from, span.to)) return false;
    for (size_t from = span.from; from < span.to; from += kBlock) {
      const size_t to = std::min(from + kBlock, span.to);
      if (!differs(from, to)) continue;
      size_t at = from;
      for (; at + 8 <= to; at += 8) note<uint64_t>(at);
      for (; at < to; at++) note<uint8_t>(at);
    }
    return true;
  }

  bool differs(size_t from, size_t to) const {
    return std::memcmp(last + from, state.bytes + from, to - from) != 0;
  }

  template <class Word>
  void note(size_t at) {
    const auto load = [at](const uint8_t* bytes) {
      Word word;
      std::memcpy(&word, bytes + at, sizeof word);
      return word;
    };
    const auto store = [at](uint8_t* bytes, Word word) { std::memcpy(bytes + at, &word, sizeof word); };
    const Word before = load(last), now = load(state.bytes);
    if (before == now) return;
    store(rose, load(rose) | (now & ~before));
    store(fell, load(fell) | (before & ~now));
    store(last, now);
  }
};

inline Watcher* watcher;
inline const Reference* run;
inline std::set<std::string> files_read, files_written;

inline void on_trap(int number, siginfo_t* info, void*) {
  if (!watcher->allow_write(info->si_addr)) guard::on_crash(number);
}

// Standard input lists the registers. Prints a line for each, in their order.
inline void survey(const Plan& plan) {
  std::vector<Register> registers;
  if (!(std::cin >> registers)) fail("cannot read the registers");
  dut::on_open = [](const char* name, const char* mode) {
    (*mode == 'r' ? files_read : files_written).insert(name);
  };
  guard::install();
  Bench bench(plan);
  Reference reference;
  start(bench);

  struct sigaction action = {};
  action.sa_flags = SA_SIGINFO | SA_NODEFER | SA_ONSTACK | SA_RESTART;
  action.sa_sigaction = on_trap;
  sigaction(SIGSEGV, &action, nullptr);
  watcher = new Watcher(bench.state, registers);
  run = &reference;
  // A change after the last cycle's sample is never seen by a campaign, so it does not count.
  dut::on_eval = [] {
    if (run->ending == Ending::None) watcher->look();
  };
  guard::attempt(kSecondsToStart, [&] { reference.record(bench); });

  for (const Register& one : registers) watcher->print(one);
  for (const std::string& name : files_read) {
    if (!files_written.count(name)) std::fprintf(answers, "read %s\n", name.c_str());
  }
  print_digest(reference);
}

}  // namespace toggles
