// What the engine and the tracer share as programs.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cinttypes>
#include <cstdlib>
#include <fstream>

#include "reference.h"

// Initial blocks may fill large memories.
constexpr int kSecondsToStart = 20;

inline std::FILE* answers;

[[noreturn]] inline void fail(const char* why) {
  std::fprintf(stderr, "%s\n", why);
  _exit(1);
}

// The design's own output is discarded.
inline void open_answers() {
  answers = fdopen(dup(STDOUT_FILENO), "w");
  dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
}

inline Plan read_plan(const char* path) {
  Plan plan;
  std::ifstream file(path);
  if (!(file >> plan)) fail("cannot read the plan");
  plan.image_path = std::string(path) + ".images";
  plan.tape.path = std::string(path) + ".tape";
  return plan;
}

inline void start(Bench& bench, const char* waves = nullptr) {
  if (!guard::attempt(kSecondsToStart, [&] { bench.start(waves); })) fail(guard::reason);
}

// Covers the memories' contents after the reset, so that a changed image shows.
inline void print_contents(const Bench& bench) {
  uint64_t sum = 0;
  for (const auto& [offset, size, bit] : bench.plan.storage) {
    for (size_t i = 0; i < size; i++) sum = mix(sum + 1) ^ bench.state.bytes[offset + i];
  }
  std::fprintf(answers, "contents %" PRIx64 "\n", sum);
}

inline void print_digest(const Reference& reference) {
  std::fprintf(answers, "digest %" PRIx64 "\n", reference.digest());
  std::fflush(answers);
}

inline void print_reference(const Reference& reference) {
  std::fprintf(answers, "length %" PRId64 "\nending %d\nalarm %" PRId64 " %u %u\n",
               reference.length, static_cast<int>(reference.ending), reference.alarm_at,
               reference.alarms, reference.alarm_value);
  std::fprintf(answers, "transfers %zu\nretired %zu\n", reference.transfers.size(),
               reference.retirements.size());
  std::fprintf(answers, "always_raised %u\n", reference.always_raised);
  std::fprintf(answers, "changes %d\n", reference.changes);
  std::fprintf(answers, "reason %s\nwarning %s\n", guard::reason, guard::warning);
  print_digest(reference);
}
