// Runs a Verilated testbench, and writes its traced signals to a VCD.
// Arguments: the VCD's path, the time to stop in femtoseconds or "", and then any plusargs.

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "Vbench.h"
#include "readmem.h"
#include "Vbench___024root.h"
#include "verilated.h"
#include "verilated_vcd_c.h"

// $stop ends the run as $finish does. $error and $fatal come here too, after printing their message.
void vl_stop(const char*, int, const char*) { Verilated::threadContextp()->gotFinish(true); }

// Verilator traces a signal only if the code that writes it has set a flag. Version 5.006 sets none
// when a process resumes after a delay, and so misses pulses. With every flag set, it misses none.
template <typename Root>
auto markAllActive(Root& root, int) -> decltype(root.__Vm_traceActivity, void()) {
  std::memset(&root.__Vm_traceActivity, 1, sizeof root.__Vm_traceActivity);
}

// A model with few signals has no such flags.
template <typename Root>
void markAllActive(Root&, long) {}

int main(int argc, char** argv) {
  VerilatedContext context;
  context.commandArgs(argc, argv);
  context.traceEverOn(true);
  context.threads(1);
  Vbench bench(&context);
  VerilatedVcdC vcd;
  bench.trace(&vcd, 1 << 20);
  vcd.open(argv[1]);
  const long double femtosecondsPerTick = std::pow(10.0L, 15 + context.timeprecision());
  const long double last = *argv[2] ? std::strtold(argv[2], nullptr) / femtosecondsPerTick : INFINITY;
  for (;;) {
    bench.eval();
    markAllActive(*bench.rootp, 0);
    vcd.dump(context.time());
    if (context.gotFinish() || !bench.eventsPending() || bench.nextTimeSlot() > last) break;
    context.time(bench.nextTimeSlot());
  }
  bench.final();
  vcd.close();
}
