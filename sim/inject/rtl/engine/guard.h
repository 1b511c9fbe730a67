// Catches everything that can stop a simulation and records it as an Ending, so that the engine
// keeps running.
#pragma once

#include <setjmp.h>
#include <signal.h>
#include <sys/time.h>

#include <cstring>

#include "dut.h"

namespace guard {

constexpr int kTicksPerSecond = 4;

inline Ending ending = Ending::None;
inline char reason[1024], warning[1024];
// A signal may have come while the C library held a lock, so the process must not be used again.
inline bool spoilt = false;

inline sigjmp_buf escape;
// The bench sets `alive` in every cycle.
inline volatile sig_atomic_t alive, patience, idle_ticks;

inline void on_tick(int) {
  idle_ticks = alive || patience == 0 ? 0 : idle_ticks + 1;
  alive = 0;
  if (idle_ticks <= patience) return;
  spoilt = true;
  dut::halt(Ending::Stuck, "", 0, "a cycle does not end");
  dut::abandon();
}

inline void on_crash(int number) {
  if (patience == 0) {
    signal(number, SIG_DFL);
    raise(number);
  }
  spoilt = true;
  dut::halt(Ending::Crash, "", 0, strsignal(number));
  dut::abandon();
}

inline void install() {
  static char stack[1 << 16];
  stack_t spare = {};
  spare.ss_sp = stack;
  spare.ss_size = sizeof stack;
  sigaltstack(&spare, nullptr);

  struct sigaction action = {};
  action.sa_flags = SA_NODEFER | SA_ONSTACK | SA_RESTART;
  action.sa_handler = on_crash;
  for (int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) sigaction(number, &action, nullptr);
  action.sa_handler = on_tick;
  sigaction(SIGPROF, &action, nullptr);
  const timeval tick = {0, 1000000 / kTicksPerSecond};
  const itimerval timer = {tick, tick};
  setitimer(ITIMER_PROF, &timer, nullptr);
}

// Returns whether `work` came to its end. One cycle may take `seconds` of processor time.
template <class Work>
bool attempt(int seconds, Work work) {
  ending = Ending::None;
  if (sigsetjmp(escape, 0)) {
    patience = 0;
    return false;
  }
  alive = 1;
  patience = seconds * kTicksPerSecond;
  work();
  patience = 0;
  return true;
}

inline void describe(char (&text)[1024], const char* file, int line, const char* message) {
  if (file && *file) std::snprintf(text, sizeof text, "%s:%d: %s", file, line, message);
  else std::snprintf(text, sizeof text, "%s", message);
}

}  // namespace guard

// $fatal calls $stop and then $finish, so only the first ending is recorded.
void dut::halt(Ending ending, const char* file, int line, const char* message) {
  if (guard::ending != Ending::None) return;
  guard::ending = ending;
  guard::describe(guard::reason, file, line, message);
}

void dut::abandon() { siglongjmp(guard::escape, 1); }

void dut::warn(const char* file, int line, const char* message) {
  if (!*guard::warning) guard::describe(guard::warning, file, line, message);
}
