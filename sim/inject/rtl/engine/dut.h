// The design under test, as the engine sees it: a block of bytes that can be evaluated.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstring>

// Why a run ended, in the order of ENDINGS in protocol.ts.
enum class Ending { None, Done, Limit, Finish, Stop, Unsettled, Crash, Stuck };

namespace dut {

// Every variable of the model, Verilator's own included.
struct State {
  uint8_t* bytes;
  size_t size;
};

State create();
void eval(uint64_t time);
void set_time(uint64_t time);
// Recomputes all combinational logic.
void recompute();
// After a write to the state: recomputes, and acts on any edge that results.
void settle();
// While a fault lasts, this puts its bits back. The model calls it after each write to a variable that
// could pass a wrong value on within one evaluation: see holds.ts.
inline void (*holder)() = nullptr;
// Prints the offset and the name of each variable that can be reached.
void list(std::FILE* out);

// If set, these are called after each evaluation, and for each file that is opened.
inline void (*on_eval)() = nullptr;
inline void (*on_open)(const char* path, const char* mode) = nullptr;

// How a difference between two runs can spread through the model. flow/graph.ts describes each part.
constexpr int kAnything = 0, kTime = 1;

struct Variable {
  int node;
  size_t offset, size;
  // Whether Verilator uses it to detect an edge.
  bool is_trigger;
};

struct Edge {
  int from, to, outcome, partner;
};

struct Write {
  int target, source, outcome, control;
  uint64_t bits;
};

template <class Row>
struct Table {
  const Row* rows;
  size_t count;

  const Row* begin() const { return rows; }
  const Row* end() const { return rows + count; }
};

struct Flow {
  size_t nodes, outcomes;
  Table<Variable> variables;
  Table<Edge> edges;
  Table<Write> writes;
};

// Its address is null in a build without probes.
extern const Flow flow __attribute__((weak));

// While `outcomes` is set, the model runs with its probes, and each outcome that occurs gets `stamp`.
inline uint16_t* outcomes = nullptr;
inline uint16_t stamp = 0;

template <class Value>
__attribute__((always_inline)) inline Value probe(int number, Value value) {
  outcomes[2 * number + (value != 0)] = stamp;
  return value;
}

template <class Value>
__attribute__((always_inline)) inline Value probe(int number, Value value, uint64_t bits) {
  probe(number, value & bits);
  return value;
}

// The probed model counts the times that it starts clocked blocks, and notes their triggers.
inline struct Triggered {
  uint64_t bits;
  int times;
} triggered = {};

template <class Triggers>
void note_triggers(const Triggers& triggers) {
  uint64_t bits = 0;
  std::memcpy(&bits, &triggers, sizeof triggers < sizeof bits ? sizeof triggers : sizeof bits);
  if (bits) triggered = {bits, triggered.times + 1};
}

// The fused model uses instructions for parity and for shifts that the first x86-64 processors lack.
#ifdef __x86_64__
#define CEDGEN_FUSED __attribute__((target("popcnt,bmi,bmi2")))
inline bool can_run_fused() {
  return __builtin_cpu_supports("popcnt") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
}
#else
#define CEDGEN_FUSED
inline bool can_run_fused() { return true; }
#endif

// Runs the blocks of those triggers. Its address is null in a build without it: see fused.h.
CEDGEN_FUSED void fused_edge(uint8_t* state, uint64_t triggers) __attribute__((weak));

// These do nothing in a build without waves.
void open_waves(const char* path, const char* resolution);
void dump(uint64_t time);
void close_waves();

// The engine's side. After `halt` the evaluation goes on to its end; `abandon` leaves it.
void halt(Ending ending, const char* file, int line, const char* message);
[[noreturn]] void abandon();
void warn(const char* file, int line, const char* message);

}  // namespace dut
