// The design under test, as the engine sees it: a block of bytes that can be evaluated.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>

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

// These do nothing in a build without waves.
void open_waves(const char* path, const char* resolution);
void dump(uint64_t time);
void close_waves();

// The engine's side. After `halt` the evaluation goes on to its end; `abandon` leaves it.
void halt(Ending ending, const char* file, int line, const char* message);
[[noreturn]] void abandon();
void warn(const char* file, int line, const char* message);

}  // namespace dut
