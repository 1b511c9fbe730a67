// The only part of the engine that is compiled with each design.
#include "dut.h"

#include <cstring>

#include "Vdut.h"
#include "Vdut__Syms.h"
#include "readmem.h"
#include "verilated_syms.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

#if __has_include("entries.h")
#include "entries.h"
#else
#define CEDGEN_ENTRY(name) name
#endif

#ifdef CEDGEN_SETTLES
void Vdut___024root___eval_settle(Vdut___024root*);
#elif defined(CEDGEN_SETTLES_IN_STEPS)
// Returns whether it needs another step.
bool Vdut___024root___eval_stl(Vdut___024root*, CData is_first);
#endif

namespace dut {

static VerilatedContext* context;
static Vdut* model;

static State state() {
  return {reinterpret_cast<uint8_t*>(model->rootp->vlSymsp), sizeof(Vdut__Syms)};
}

State create() {
  context = new VerilatedContext;
  context->threads(1);
  context->randSeed(1);
  context->traceEverOn(VM_TRACE);
  const char* arguments[] = {"engine"};
  context->commandArgs(1, arguments);
  model = new Vdut(context, "TOP");
  return state();
}

void set_time(uint64_t time) { context->time(time); }

void eval(uint64_t time) {
  context->time(time);
  model->eval();
  if (on_eval) on_eval();
}

// Without the direct call, the registers were made writable, and then each eval() settles.
void recompute() {
#ifdef CEDGEN_SETTLES
  CEDGEN_ENTRY(Vdut___024root___eval_settle)(model->rootp);
#elif defined(CEDGEN_SETTLES_IN_STEPS)
  constexpr int kMostSteps = 100;
  for (int step = 0; CEDGEN_ENTRY(Vdut___024root___eval_stl)(model->rootp, step == 0); step++) {
    if (step == kMostSteps) vl_fatal("", 0, "", "The logic did not converge");
  }
#else
  model->eval();
#endif
}

void settle() {
  recompute();
#ifdef CEDGEN_WAKES_LATCHES
  // A latch that is written as `always @(enable or d)` runs only when one of those changes. This makes
  // it run once, as at the start, so that it follows its input again if it is transparent.
  model->rootp->__VactDidInit = 0;
#endif
  model->eval();
}

static void print(std::FILE* out, const char* scope, const char* name, const void* data) {
  const size_t offset = static_cast<const uint8_t*>(data) - state().bytes;
  if (offset < state().size) std::fprintf(out, "variable %zu %s.%s\n", offset, scope, name);
}

void list(std::FILE* out) {
  for (const auto& scope : *context->scopeNameMap()) {
    if (!scope.second->varsp()) continue;
    for (const auto& variable : *scope.second->varsp()) {
      print(out, scope.first, variable.first, variable.second.datap());
    }
  }
#define UNLISTED(scope, name, at) print(out, "TOP." scope, name, &model->rootp->vlSymsp->at);
#include "unlisted.h"
}

#if VM_TRACE
static VerilatedVcdC* waves;

void open_waves(const char* path, const char* resolution) {
  waves = new VerilatedVcdC;
  model->trace(waves, 99);
  if (resolution) waves->set_time_resolution(resolution);
  waves->open(path);
}

void dump(uint64_t time) { waves->dump(time); }

void close_waves() { waves->close(); }
#else
void open_waves(const char*, const char*) {}
void dump(uint64_t) {}
void close_waves() {}
#endif

}  // namespace dut

// The linker sends fopen here, which $readmemh and $fopen call.
extern "C" std::FILE* __real_fopen(const char* path, const char* mode);
extern "C" std::FILE* __wrap_fopen(const char* path, const char* mode) {
  if (dut::on_open) dut::on_open(path, mode);
  return __real_fopen(path, mode);
}

void vl_finish(const char* file, int line, const char*) {
  dut::halt(Ending::Finish, file, line, "$finish");
}

void vl_stop(const char* file, int line, const char*) {
  dut::halt(Ending::Stop, file, line, "$stop, $error or $fatal");
}

void vl_fatal(const char* file, int line, const char*, const char* message) {
  const bool loops = std::strstr(message, "converge");
  dut::halt(loops ? Ending::Unsettled : Ending::Crash, file, line, message);
  dut::abandon();
}

void vl_warn(const char* file, int line, const char*, const char* message) {
  dut::warn(file, line, message);
}
