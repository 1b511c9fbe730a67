// The source of instants that replays a recording. stimulus/tape.ts writes the tape, and describes
// its format.
#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "guard.h"
#include "instants.h"

// Reads the numbers in a mapped file. Only the parts that were read last stay in memory.
class MappedFile {
 public:
  explicit MappedFile(const std::string& path) {
    const int file = open(path.c_str(), O_RDONLY);
    struct stat status;
    void* mapped = MAP_FAILED;
    if (file >= 0 && fstat(file, &status) == 0) {
      size = status.st_size;
      mapped = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
    }
    if (mapped == MAP_FAILED) {
      std::perror(path.c_str());
      _exit(1);
    }
    close(file);
    bytes = static_cast<uint8_t*>(mapped);
  }

  MappedFile(const MappedFile&) = delete;
  ~MappedFile() { munmap(bytes, size); }

  // Reads seven bits from each byte, and moves `at` past the number.
  uint64_t number(size_t& at) const {
    uint64_t value = bytes[at++];
    if (value < 0x80) return value;
    value &= 0x7F;
    for (int shift = 7;; shift += 7) {
      const uint64_t byte = bytes[at++];
      value |= (byte & 0x7F) << shift;
      if (byte < 0x80) return value;
    }
  }

  int64_t word(size_t at) {
    visit(at);
    int64_t value;
    std::memcpy(&value, bytes + at, sizeof value);
    return value;
  }

  // Notes a place that is about to be read, and gives the pages back once there are many.
  void visit(size_t at) {
    const size_t region = at / kRegion;
    if (region == latest) return;
    latest = region;
    if (std::find(regions.begin(), regions.end(), region) != regions.end()) return;
    if (regions.size() == kMostRegions) {
      madvise(bytes, size, MADV_DONTNEED);
      regions.clear();
    }
    regions.push_back(region);
  }

 private:
  static constexpr size_t kRegion = 2 << 20, kMostRegions = 8;

  uint8_t* bytes = nullptr;
  size_t size = 0, latest = SIZE_MAX;
  std::vector<size_t> regions;
};

// A step of the tape has all that changes at one time stamp. It becomes up to three instants: the
// inputs that come before the clock edges, those edges, and the inputs and edges that come after.
class Tape {
 public:
  // With `is_simple`, a run ends before the main edge, as it does with `OneClock`.
  Tape(const Plan& plan, bool is_simple)
      : plan(plan), tape(plan.tape), file(plan.tape.path), is_simple(is_simple) {}

  // Gives the clocks and the asynchronous resets their levels from before the recording.
  void rest(uint8_t* state) {
    for (const Piece& lane : tape.lanes) {
      if (lane.value) lane.write(state, lane.value);
    }
    seek(0);
    // An edge's twin in `Domains` is the other edge of its clock.
    const Domains twins = (step.edges & 0x55555555) << 1 | (step.edges >> 1 & 0x55555555);
    take_edges(tape.starts_with_edges ? twins : step.edges, state);
  }

  void begin(int64_t number) {
    const int64_t wanted = number + plan.reset_cycles;
    is_over = wanted >= tape.cycles;
    if (is_over) return;
    if (wanted != cycle || !is_at_start) seek(wanted);
    start = step.time;
    length = plan.slots > 1 ? end_of_cycle() - start : 1;
  }

  Instant next(uint8_t* state) {
    // Nothing is known of the time after the recording, so nothing is sampled there.
    if (is_over) return {tape.end_time, 1, 0, 1, 0, true, true};
    const Part& part = parts[upcoming];
    if (part.changes) {
      for (const auto& [lane, value] : *part.changes) lane->write(state, value);
    }
    take_edges(part.edges, state);
    const int64_t time = step.time - start;
    if (++upcoming == part_count) load();
    is_at_start = upcoming == 0 && step.begins_cycle;
    cycle += is_at_start;
    const Domains coming = parts[upcoming].edges;
    const bool closes = is_simple ? coming & kFirstDomain : is_at_start;
    return {start, length, time, step.time - start, coming & sampled, closes, is_at_start};
  }

  // Whether the next instant is the first of a time stamp that has an edge which the design uses.
  bool is_before_edges() const { return upcoming == 0 && step.edges & tape.used_edges; }

  // Whether inputs change at that time stamp too.
  bool has_race() const { return step.changes > 0; }

  bool is_before_end() const { return step.edges == kEnd; }

 private:
  // Cycles between the entries of the index.
  static constexpr int64_t kStride = 64;
  // The edges of the last step, which stands for the end of the recording.
  static constexpr Domains kEnd = ~0u;

  struct Step {
    int64_t time;
    Domains edges;
    bool begins_cycle;
    size_t changes;
  };

  using Changes = std::vector<std::pair<const Piece*, uint64_t>>;

  struct Part {
    Domains edges;
    const Changes* changes;
  };

  const Plan& plan;
  const TapePlan& tape;
  MappedFile file;
  const bool is_simple;
  const Domains sampled = sampled_domains(plan);

  // The step of the next instant, its instants, and where in the file the step after it is.
  Step step = {};
  Changes early, late;
  Part parts[3] = {};
  int part_count = 0, upcoming = 0;
  size_t position = 0;
  // The cycle of the next instant, counted from the start of the tape.
  int64_t cycle = -1;
  bool is_at_start = false, is_over = false;
  int64_t start = 0, length = 1;

  Step read_step(size_t& at, int64_t time_before) const {
    const int64_t time = time_before + file.number(at);
    const uint64_t head = file.number(at);
    const size_t changes = head & 2 ? file.number(at) : 0;
    return {time, static_cast<Domains>(head >> 2), (head & 1) != 0, changes};
  }

  // Passes over steps from `at`, and stops at the `count`th that begins a cycle.
  void skip(size_t& at, int64_t& time, int64_t count) {
    for (size_t after = at;; at = after) {
      file.visit(at);
      guard::alive = 1;
      const Step passed = read_step(after, time);
      if (passed.begins_cycle && --count == 0) return;
      for (size_t i = 0; i < 2 * passed.changes; i++) file.number(after);
      time = passed.time;
    }
  }

  int64_t end_of_cycle() {
    size_t at = position;
    int64_t time = step.time;
    skip(at, time, 1);
    return read_step(at, time).time;
  }

  void seek(int64_t wanted) {
    const size_t entry = tape.index_at + wanted / kStride * 2 * sizeof(int64_t);
    position = file.word(entry);
    step.time = file.word(entry + sizeof(int64_t));
    skip(position, step.time, wanted % kStride + 1);
    load();
    cycle = wanted;
    is_at_start = true;
  }

  void load() {
    file.visit(position);
    const bool is_first = position == 0;
    step = read_step(position, step.time);
    const bool is_ordered = step.edges & tape.used_edges && !is_first && step.edges != kEnd;
    const bool is_exception =
        std::binary_search(tape.exceptions.begin(), tape.exceptions.end(), step.time);
    early.clear();
    late.clear();
    for (size_t i = 0; i < step.changes; i++) {
      const size_t lane = file.number(position);
      (is_ordered && tape.is_early[lane] == is_exception ? late : early)
          .emplace_back(&tape.lanes[lane], file.number(position));
    }
    upcoming = part_count = 0;
    if (!is_ordered) {
      parts[part_count++] = {step.edges, &early};
      return;
    }
    const bool is_split = step.edges & tape.used_edges & ~tape.late_edges;
    const Domains late_edges = is_split ? step.edges & tape.late_edges : 0;
    if (!early.empty()) parts[part_count++] = {0, &early};
    parts[part_count++] = {step.edges & ~late_edges, nullptr};
    if (late_edges || !late.empty()) parts[part_count++] = {late_edges, &late};
  }

  void take_edges(Domains edges, uint8_t* state) const {
    for (; edges; edges &= edges - 1) {
      const int edge = __builtin_ctz(edges);
      const Piece& pin = plan.clocks[edge / 2].pin;
      state[pin.offset] = pin.value ^ (edge % 2 == 0);
    }
  }
};
