// The fault-injection engine: `engine MODE PLAN ...`. It answers in lines on standard output.
//
//   list                        the state's size and its variables
//   check PLAN                  the fault-free run
//   compare PLAN                the fault-free replay of a tape, against the recorded outputs
//   probe PLAN                  the registers that the model only keeps as copies
//   toggles PLAN                the fault-free run's changes to the registers on standard input
//   fit PLAN LENGTH             the least interval at which its checkpoints fit
//   leap PLAN USES MEMO         a verdict for each fault on standard input, with every shortcut;
//                               MEMO is the descriptor of the shared memo's file, or -1
//   shortcuts PLAN              which of those that need copies of the model are in effect
//   stop PLAN, replay PLAN      the same from reset: until the verdict is known, or to the end
//   waves PLAN VCD FIRST LAST   as replay, and writes those cycles
#include <sys/wait.h>
#include <unistd.h>

#include <cinttypes>
#include <cstdlib>
#include <memory>

#include "recorded.h"
#include "runner.h"
#include "session.h"
#include "toggles.h"

namespace {

constexpr size_t kCheckpointBytes = 128 << 20;
constexpr int64_t kMostCheckpoints = 16384;
// engine.ts starts another engine after this status.
constexpr int kSpoilt = 75;

bool read_fault(Fault& f) {
  return std::scanf("%" SCNd64 "%" SCNd64 "%d%d%zu%zu%" SCNd64, &f.cycle, &f.duration, &f.kind,
                    &f.span, &f.bit, &f.twin, &f.slot) == 7;
}

void print(const Verdict& v, int64_t simulated) {
  std::fprintf(answers,
               "%" PRId64 " %" PRId64 " %" PRId64 " %u %u %d %d %u %u %u %d %" PRId64 " %" PRId64
               "\n",
               v.alarm_at, v.wrong_at, v.diverged_at, v.alarms, v.value, static_cast<int>(v.ending),
               static_cast<int>(v.divergence), v.from_pc, v.from_insn, v.pc, v.latent,
               simulated, v.missing_at);
}

// Each run from reset has a process of its own, so that it inherits nothing from another.
template <class Work>
bool in_child(Work work) {
  const pid_t child = fork();
  if (child < 0) fail("cannot start a process");
  if (child == 0) {
    guard::install();
    work();
    std::fflush(answers);
    _exit(kSpoilt);
  }
  int status = 0;
  waitpid(child, &status, 0);
  if (WIFSIGNALED(status)) raise(WTERMSIG(status));
  return WEXITSTATUS(status) == kSpoilt;
}

// Returns whether they fit.
bool record(Bench& bench, Reference& reference, Checkpoints& checkpoints) {
  bool fits = true;
  const auto before = [&](int64_t cycle) {
    if (cycle % bench.plan.interval != 0) return true;
    checkpoints.add(reference.progress());
    dut::stamp = checkpoints.count();
    return fits = checkpoints.bytes() <= kCheckpointBytes;
  };
  guard::attempt(kSecondsToStart, [&] { reference.record(bench, before, [] {}); });
  return fits;
}

void check(const Plan& plan) {
  Bench bench(plan);
  Reference reference;
  in_child([&] {
    const bool is_whole = guard::attempt(kSecondsToStart, [&] {
      bench.start();
      print_contents(bench);
      reference.record(bench);
    });
    if (!is_whole && reference.ending == Ending::None) reference.ending = guard::ending;
    print_reference(reference);
  });
}

// A flip of such a copy would be undone at once, and so would pass for masked.
void probe(const Plan& plan) {
  guard::install();
  Bench bench(plan);
  start(bench);
  for (size_t i = 0; i < plan.storage.size(); i++) {
    const size_t bit = plan.storage[i].bit;
    uint8_t& byte = bench.state.bytes[plan.storage[i].offset + bit / 8];
    const uint8_t mask = 1 << bit % 8, before = byte & mask;
    byte ^= mask;
    const bool settles = guard::attempt(kSecondsToStart, dut::recompute);
    if (settles && (byte & mask) == before) std::fprintf(answers, "copy %zu\n", i);
    byte = (byte & ~mask) | before;
  }
}

void fit(Plan& plan, int64_t length) {
  plan.interval = std::max(plan.interval, (length + kMostCheckpoints - 1) / kMostCheckpoints);
  for (;; plan.interval *= 4) {
    const bool fits = in_child([&] {
      Bench bench(plan);
      Reference reference;
      start(bench);
      Checkpoints checkpoints(bench.state);
      if (!record(bench, reference, checkpoints)) _exit(0);
      std::fprintf(answers, "interval %" PRId64 "\n", plan.interval);
    });
    if (fits || plan.interval > length) return;
  }
}

void serve_with_shortcuts(const Plan& plan, const Uses& uses, int memo_file, bool only_tells = false) {
  guard::install();
  Bench bench(plan);
  Reference reference;
  start(bench);
  Checkpoints checkpoints(bench.state);
  const bool has_probes = &dut::flow;
  std::vector<uint16_t> stamps(has_probes ? dut::flow.outcomes : 0);
  dut::outcomes = has_probes ? stamps.data() : nullptr;
  record(bench, reference, checkpoints);
  dut::outcomes = nullptr;
  print_digest(reference);
  const StoredBits stored(plan, bench.state.size);
  Memo memo(memo_file);
  std::unique_ptr<Spread> spread;
  std::unique_ptr<Unseen> unseen;
  std::unique_ptr<Loops> loops;
  std::unique_ptr<Fused> fused;
  if (has_probes) {
    spread = std::make_unique<Spread>(dut::flow, plan);
    unseen = std::make_unique<Unseen>(*spread, stamps, checkpoints, stored, bench.state);
    loops = std::make_unique<Loops>(*spread, Paths{stamps, checkpoints.count() / 2 + 1}, bench, stored);
    fused = std::make_unique<Fused>(bench, *spread, checkpoints, stored);
    if (!fused->works) fused.reset();
  }
  if (only_tells) {
    std::fprintf(answers, "probes %d\nfused %d\n", has_probes, fused != nullptr);
    return;
  }
  for (Fault fault; read_fault(fault);) {
    Runner runner(bench, reference, stored, fault);
    const Verdict verdict = runner.with({checkpoints, uses, memo, unseen.get(), loops.get(), fused.get()});
    print(verdict, runner.simulated);
    // The faults of one line are answered together, which wakes the reader less often.
    if (guard::spoilt || std::getchar() == '\n') std::fflush(answers);
    if (guard::spoilt) _exit(kSpoilt);
  }
}

// The reference is made in a child too, and comes back through a file.
Reference reference_from_child(const Plan& plan) {
  std::FILE* file = std::tmpfile();
  if (!file) fail("cannot make a temporary file");
  Reference reference;
  in_child([&] {
    Bench bench(plan);
    start(bench);
    guard::attempt(kSecondsToStart, [&] { reference.record(bench); });
    reference.save(file);
  });
  std::rewind(file);
  if (!reference.load(file)) fail("the fault-free run was lost");
  std::fclose(file);
  return reference;
}

void serve_from_reset(const Plan& plan, bool stops_early, char** waves) {
  const Reference reference = reference_from_child(plan);
  const StoredBits stored(plan, reference.final_state.size());
  print_digest(reference);
  for (Fault fault; read_fault(fault);) {
    const bool has_answered = in_child([&] {
      Bench bench(plan);
      start(bench, waves ? waves[0] : nullptr);
      if (waves) bench.first_shown = std::atoll(waves[1]);
      if (waves) bench.last_shown = std::atoll(waves[2]);
      Runner runner(bench, reference, stored, fault);
      const Verdict verdict = runner.from_reset(stops_early);
      if (waves) dut::close_waves();
      print(verdict, runner.simulated);
    });
    if (!has_answered) print(Verdict{.ending = Ending::Crash, .latent = true}, 0);
    std::fflush(answers);
  }
}

}  // namespace

int main(int argc, char** argv) {
  open_answers();
  const std::string mode = argc > 1 ? argv[1] : "";
  if (mode == "list") {
    std::fprintf(answers, "size %zu\n", dut::create().size);
    dut::list(answers);
    return 0;
  }
  Plan plan = read_plan(argc > 2 ? argv[2] : "");
  if (mode == "check") check(plan);
  else if (mode == "compare") compare_with_recording(plan);
  else if (mode == "probe") probe(plan);
  else if (mode == "toggles") toggles::survey(plan);
  else if (mode == "fit" && argc == 4) fit(plan, std::atoll(argv[3]));
  else if (mode == "leap" && argc == 5) serve_with_shortcuts(plan, Uses(argv[3]), std::atoi(argv[4]));
  else if (mode == "shortcuts") serve_with_shortcuts(plan, Uses(""), -1, true);
  else if (mode == "waves" && argc == 6) serve_from_reset(plan, false, argv + 3);
  else if (mode == "stop" || mode == "replay") serve_from_reset(plan, mode == "stop", nullptr);
  else fail("unknown mode");
}
