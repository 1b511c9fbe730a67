// Drives the design's inputs and reads its outputs. Cycle 0 is the first after the reset.
#pragma once

#include <fstream>
#include <optional>

#include "dut.h"
#include "guard.h"
#include "instants.h"
#include "tape.h"

// Some cores set rvfi_mem_rmask on instructions that read nothing, with whatever is in rvfi_mem_addr.
// These can read: integer and floating-point loads, atomics, custom opcodes, and compressed loads
// and pops.
inline bool may_read_memory(uint32_t insn) {
  const uint32_t quadrant = insn & 3, opcode = insn & 0x7F, funct3 = insn >> 13 & 7;
  if (quadrant == 3) {
    return opcode == 0x03 || opcode == 0x07 || opcode == 0x2F || opcode == 0x0B ||
           opcode == 0x2B || opcode == 0x5B || opcode == 0x7B;
  }
  if (quadrant == 1) return false;
  return (funct3 >= 1 && funct3 <= 3) || (insn & 0xF803) == 0x8000 || (insn & 0xF803) == 0xB802;
}

struct Retirement {
  uint32_t pc, insn;
  // Where it accessed memory, and what it stored; 0 for no access.
  uint64_t access;
  bool trap, intr;
};

class Bench {
 public:
  explicit Bench(const Plan& plan) : plan(plan), periodic(plan), is_simple(has_one_edge(plan)) {
    if (plan.tape.cycles) tape.emplace(plan, is_simple);
  }

  const Plan& plan;
  // The source of the instants, if they are those of a recording. It drives the resets too.
  std::optional<Tape> tape;
  dut::State state = {};
  // The instant that was evaluated last.
  Instant now = {};
  // The cycles that go to the waveform.
  int64_t first_shown = 0, last_shown = -1;

  // The resets start inactive, so that an asynchronous one has its edge.
  void start(const char* waves = nullptr) {
    state = dut::create();
    const char* resolution = plan.has_real_times ? "1ps" : nullptr;
    if (waves) dut::open_waves(waves, tape ? plan.tape.resolution.c_str() : resolution);
    for (const Piece& input : plan.constants) input.write(state.bytes, input.value);
    set_resets(false);
    periodic.begin(-plan.reset_cycles);
    periodic.rest(state.bytes);
    state.bytes[plan.clocks[0].pin.offset] = plan.clocks[0].pin.value;
    if (tape) tape->rest(state.bytes);
    dut::eval(0);
    load_images();
    set_resets(true);
    dut::settle();
    for (int64_t cycle = -plan.reset_cycles; cycle < 0; cycle++) run(cycle, [] { return true; });
    set_resets(false);
  }

  // Runs a cycle, and calls `visit()` after each of its instants. Stops as soon as that returns
  // false, and then returns false.
  template <class Visit>
  bool run(int64_t cycle, Visit visit) {
    if (tape) return run_from(*tape, cycle, visit);
    if (!is_simple) return run_from(periodic, cycle, visit);
    OneClock source(plan);
    return run_from(source, cycle, visit);
  }

  void show(int64_t cycle) const {
    // A waveform has one value for a time, so it gets the last of the instants that share one.
    if (cycle > last_shown || cycle < first_shown || now.until == now.time) return;
    dut::dump(now.start + now.time);
  }

  // Whether the flag is sampled at this instant, and is raised.
  bool sees(const Piece& flag) const { return flag.domains & now.samples && flag.raised(state.bytes); }

  // Calls `change()`, which may give the strobe an edge, and notes the transfer if it does.
  template <class Change>
  void watch_strobe(Change change) {
    const bool is_ready = plan.strobe.mask && offers_transfer();
    change();
    if (is_ready) note_strobe();
  }

  bool has_transfer() const { return now.samples & kStrobed || sees(plan.valid); }

  // A hash of the outputs that go with `valid`.
  uint64_t transfer() const { return now.samples & kStrobed ? strobed : payload(); }

  // A hash of the transfer that waits for the strobe's next edge, or 0 for none.
  uint64_t waiting() const {
    return plan.strobe.mask && plan.valid.raised(state.bytes) ? mix(payload() + 1) : 0;
  }

  // Whether any output that is compared in each cycle of its clock is sampled at this instant.
  bool has_sample() const { return now.samples & timed; }

  // A hash of the outputs that are sampled before those edges.
  uint64_t sample(Domains edges) const {
    return digest_of([=](Domains domains) { return domains & edges; });
  }

  // Whether this is an instant at which outputs are compared, or would be if `valid` were raised.
  bool samples_outputs() const { return now.samples & (timed | plan.valid.domains); }

  // A bit for each alarm that is raised, whether or not this instant comes before one of its edges.
  uint32_t raised_alarms() const {
    uint32_t raised = 0;
    for (size_t i = 0; i < plan.alarms.size(); i++) {
      raised |= uint32_t{plan.alarms[i].raised(state.bytes) != 0} << i;
    }
    return raised;
  }

  // Those of `raised` that have an edge after this instant. Where an alarm of `main_only` has both
  // edges of a clock, only the main one counts.
  uint32_t before_own_edge(uint32_t raised, uint32_t main_only) const {
    uint32_t sampled = 0;
    for (; raised; raised &= raised - 1) {
      const int i = __builtin_ctz(raised);
      const Domains own = plan.alarms[i].domains;
      const Domains dropped = main_only >> i & 1 ? (own & kMainEdges) << 1 : 0;
      sampled |= uint32_t{(own & ~dropped & now.samples) != 0} << i;
    }
    return sampled;
  }

  bool retires() const { return sees(plan.port.valid); }

  Retirement retirement() const {
    const RetirementPort& port = plan.port;
    const uint8_t* bytes = state.bytes;
    // Some cores leave arbitrary bits above a compressed instruction.
    const uint32_t word = static_cast<uint32_t>(port.insn.read(bytes));
    const uint32_t insn = (word & 3) == 3 ? word : word & 0xFFFF;
    const uint64_t reads = may_read_memory(insn) ? port.read_mask.read(bytes) : 0;
    const uint64_t writes = port.write_mask.read(bytes);
    uint64_t access = 0;
    if (reads | writes) {
      const uint64_t lanes = (writes * 0x204081 & 0x01010101) * 0xFF;
      access = mix(mix(reads << 4 | writes) ^ port.address.read(bytes) << 32 ^
                   (port.data.read(bytes) & lanes));
    }
    return {static_cast<uint32_t>(port.pc.read(bytes)), insn, access, port.trap.read(bytes) != 0,
            port.intr.read(bytes) != 0};
  }

 private:
  PeriodicClocks periodic;
  const bool is_simple;
  const Domains timed = domains_in({&plan.outputs});
  // The simulation's own time is never negative.
  const int64_t lead_in = (plan.reset_cycles + 1) * plan.clocks[0].period;
  uint64_t offered = 0, strobed = 0;

  // Whether the strobe's edge would make a transfer now. If so, keeps the outputs for it.
  bool offers_transfer() {
    if (plan.strobe.raised(state.bytes) || !plan.valid.raised(state.bytes)) return false;
    offered = payload();
    return true;
  }

  void note_strobe() {
    if (!plan.strobe.raised(state.bytes)) return;
    now.samples |= kStrobed;
    strobed = offered;
  }

  static bool has_one_edge(const Plan& plan) {
    const Domains used = sampled_domains(plan) | domains_in({&plan.randoms});
    return plan.clocks.size() == 1 && plan.slots == 1 && !(used & ~kFirstDomain);
  }

  template <class Source, class Visit>
  bool run_from(Source& source, int64_t cycle, Visit visit) {
    source.begin(cycle);
    do {
      guard::alive = 1;
      const bool is_ready = plan.strobe.mask && offers_transfer();
      now = source.next(state.bytes);
      dut::eval(now.start + now.time + lead_in);
      if (is_ready) note_strobe();
      if (!visit()) return false;
    } while (!now.is_last);
    return true;
  }

  void set_resets(bool is_active) {
    if (tape) return;
    for (const Piece& reset : plan.resets) reset.write(state.bytes, reset.value ^ is_active);
  }

  template <class IsWanted>
  [[gnu::always_inline]] uint64_t digest_of(IsWanted is_wanted) const {
    uint64_t digest = 0;
    for (const Piece& output : plan.outputs) {
      if (is_wanted(output.domains)) digest = mix(digest) ^ output.read(state.bytes);
    }
    return digest;
  }

  uint64_t payload() const {
    return digest_of([](Domains domains) { return !domains; });
  }

  void load_images() {
    std::ifstream file(plan.image_path, std::ios::binary);
    for (const Extent& run : plan.images) {
      if (file.read(reinterpret_cast<char*>(state.bytes + run.offset), run.size)) continue;
      dut::halt(Ending::Crash, plan.image_path.c_str(), 0, "cannot read the memory images");
      dut::abandon();
    }
  }
};
