// Notes every access of the fault-free run to the design's state: `tracer PLAN USES`.
//
// The design is compiled with -fsanitize=thread, which puts a call before each load and store. It
// is linked with the functions below instead of the sanitizer's library. So the accesses are those
// of the C++ itself, whatever Verilator made of the Verilog.
#include <utility>

#include "session.h"
#include "stored.h"
#include "uses.h"

namespace {

constexpr size_t kMostUses = 10'000'000;

dut::State watched = {};
uint16_t interval = 0;
bool notes_writes = true;
const StoredBits* stored;
std::vector<Use> uses;
// For each byte: its latest entry in `uses`, plus one; and whether this interval has touched it.
std::vector<uint32_t> latest;
std::vector<uint8_t> seen;
std::vector<uint32_t> touched;

void note_first(uint32_t offset, bool reads) {
  seen[offset] = 1;
  touched.push_back(offset);
  Use* use = latest[offset] ? &uses[latest[offset] - 1] : nullptr;
  if (use && use->reads == reads && use->last + 1 == interval) {
    use->last = interval;
  } else {
    uses.push_back({offset, interval, interval, reads});
    latest[offset] = uses.size();
  }
}

void note(const void* address, size_t size, bool reads) {
  const size_t first = static_cast<const uint8_t*>(address) - watched.bytes;
  if (first >= watched.size) return;
  for (size_t offset = first; offset < std::min(first + size, watched.size); offset++) {
    if (seen[offset]) continue;
    if (reads || notes_writes) note_first(offset, reads);
    // Storage that a recomputation writes is a transparent latch, which would undo a fault.
    else if (stored->at(offset)) note_first(offset, true);
  }
}

template <class Word>
void note_word(const void* address, bool reads) {
  const size_t offset = static_cast<const uint8_t*>(address) - watched.bytes;
  if (offset >= watched.size) return;
  Word flags;
  __builtin_memcpy(&flags, &seen[offset], sizeof flags);
  if (flags != static_cast<Word>(0x0101010101010101)) note(address, sizeof flags, reads);
}

bool begin_cycle(const Plan& plan, int64_t cycle) {
  if (cycle % plan.interval != 0) return true;
  interval = cycle / plan.interval;
  for (uint32_t offset : touched) seen[offset] = 0;
  touched.clear();
  // An injection recomputes all logic, so it also reads bytes that idle logic would not.
  notes_writes = false;
  dut::settle();
  notes_writes = true;
  return uses.size() < kMostUses;
}

Pieces sampled_in(const Plan& plan) {
  const RetirementPort& port = plan.port;
  Pieces pieces = {plan.valid, plan.done,    port.valid,     port.pc,         port.insn, port.trap,
                   port.intr,  port.address, port.read_mask, port.write_mask, port.data};
  pieces.push_back(plan.strobe);
  pieces.insert(pieces.end(), plan.outputs.begin(), plan.outputs.end());
  pieces.insert(pieces.end(), plan.alarms.begin(), plan.alarms.end());
  return pieces;
}

}  // namespace

int main(int argc, char** argv) {
  open_answers();
  if (argc != 3) fail("usage: tracer PLAN USES");
  const Plan plan = read_plan(argv[1]);
  const Pieces sampled = sampled_in(plan);
  Bench bench(plan);
  Reference reference;
  guard::install();
  start(bench);
  latest.resize(bench.state.size);
  seen.resize(bench.state.size + 8);
  const StoredBits stored_bits(plan, bench.state.size);
  stored = &stored_bits;
  watched = bench.state;
  const auto sample = [&] {
    for (const Piece& piece : sampled) note(watched.bytes + piece.offset, piece.size(), true);
  };
  guard::attempt(kSecondsToStart, [&] {
    reference.record(bench, [&](int64_t cycle) { return begin_cycle(plan, cycle); }, sample);
  });
  watched = {};
  if (uses.size() >= kMostUses) return 0;
  if (!Uses::save(uses, argv[2])) fail("cannot write the uses");
  print_digest(reference);
}

#define ACCESSES(size, Word)                                                       \
  void __tsan_read##size(void* at) { note_word<Word>(at, true); }                  \
  void __tsan_write##size(void* at) { note_word<Word>(at, false); }                \
  void __tsan_unaligned_read##size(void* at) { note_word<Word>(at, true); }        \
  void __tsan_unaligned_write##size(void* at) { note_word<Word>(at, false); }

#define UPDATE(bits, Word, name, result) \
  Word __tsan_atomic##bits##_##name(Word* at, Word value, int) { return std::exchange(*at, result); }

// The model has one thread, and no atomic variable of its own.
#define ATOMICS(bits, Word)                                                        \
  Word __tsan_atomic##bits##_load(Word* at, int) { return *at; }                   \
  void __tsan_atomic##bits##_store(Word* at, Word value, int) { *at = value; }     \
  UPDATE(bits, Word, exchange, value)                                              \
  UPDATE(bits, Word, fetch_add, *at + value)                                       \
  UPDATE(bits, Word, fetch_sub, *at - value)                                       \
  UPDATE(bits, Word, fetch_and, *at & value)                                       \
  UPDATE(bits, Word, fetch_or, *at | value)                                        \
  UPDATE(bits, Word, fetch_xor, *at ^ value)                                       \
  bool __tsan_atomic##bits##_compare_exchange_strong(Word* at, Word* was, Word value, int, int) { \
    return __atomic_compare_exchange_n(at, was, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED); \
  }                                                                                \
  bool __tsan_atomic##bits##_compare_exchange_weak(Word* at, Word* was, Word value, int, int) { \
    return __tsan_atomic##bits##_compare_exchange_strong(at, was, value, 0, 0);    \
  }

extern "C" {

ACCESSES(1, uint8_t)
ACCESSES(2, uint16_t)
ACCESSES(4, uint32_t)
ACCESSES(8, uint64_t)
ATOMICS(8, uint8_t)
ATOMICS(16, uint16_t)
ATOMICS(32, uint32_t)
ATOMICS(64, uint64_t)

void __tsan_read16(void* at) { note(at, 16, true); }
void __tsan_write16(void* at) { note(at, 16, false); }
void __tsan_read_range(void* at, size_t size) { note(at, size, true); }
void __tsan_write_range(void* at, size_t size) { note(at, size, false); }

void __tsan_init() {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}
void __tsan_vptr_read(void*) {}
void __tsan_vptr_update(void*, void*) {}
void __tsan_atomic_thread_fence(int) {}
void __tsan_atomic_signal_fence(int) {}

// The linker sends the library's routines here.
void* __real_memmove(void*, const void*, size_t);
void* __real_memset(void*, int, size_t);
int __real_memcmp(const void*, const void*, size_t);

void* __wrap_memmove(void* to, const void* from, size_t size) {
  note(from, size, true);
  note(to, size, false);
  return __real_memmove(to, from, size);
}

void* __wrap_memcpy(void* to, const void* from, size_t size) {
  return __wrap_memmove(to, from, size);
}

void* __wrap_memset(void* to, int value, size_t size) {
  note(to, size, false);
  return __real_memset(to, value, size);
}

int __wrap_memcmp(const void* a, const void* b, size_t size) {
  note(a, size, true);
  note(b, size, true);
  return __real_memcmp(a, b, size);
}

}  // extern "C"
