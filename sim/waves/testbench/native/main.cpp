// Runs a Verilated testbench, and writes its traced signals to a VCD.
// Arguments: the VCD's path, the time to stop in femtoseconds or "", and then any plusargs.

#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "Vbench.h"
#include "verilated.h"
#include "verilated_vcd_c.h"

// $stop ends the run as $finish does. $error and $fatal come here too, after printing their message.
void vl_stop(const char*, int, const char*) { Verilated::threadContextp()->gotFinish(true); }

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
    vcd.dump(context.time());
    if (context.gotFinish() || !bench.eventsPending() || bench.nextTimeSlot() > last) break;
    context.time(bench.nextTimeSlot());
  }
  bench.final();
  vcd.close();
}
