// Drives the design's inputs and reads its outputs. Cycle 0 is the first after the reset.
#pragma once

#include <fstream>

#include "dut.h"
#include "guard.h"
#include "plan.h"

// SplitMix64's finaliser, which maps no two words to one.
inline uint64_t mix(uint64_t x) {
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
  x = (x ^ x >> 27) * 0x94D049BB133111EB;
  return x ^ x >> 31;
}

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
  explicit Bench(const Plan& plan) : plan(plan) {}

  const Plan& plan;
  dut::State state = {};
  // The cycles that go to the waveform.
  int64_t first_shown = 0, last_shown = -1;

  // The reset starts inactive, so that an asynchronous one has its edge.
  void start(const char* waves = nullptr) {
    state = dut::create();
    if (waves) dut::open_waves(waves);
    for (const Piece& input : plan.constants) input.write(state.bytes, input.value);
    plan.reset.write(state.bytes, plan.reset.value);
    state.bytes[plan.clock.offset] = plan.clock.value;
    dut::eval(0);
    load_images();
    plan.reset.write(state.bytes, ~plan.reset.value);
    dut::settle();
    for (int64_t cycle = -plan.reset_cycles; cycle < 0; cycle++) {
      fall(cycle);
      rise(cycle);
    }
    plan.reset.write(state.bytes, plan.reset.value);
  }

  // For a design on the falling edge, the two halves of the clock are swapped.
  void fall(int64_t cycle) {
    guard::alive = 1;
    state.bytes[plan.clock.offset] = plan.clock.value;
    for (size_t i = 0; i < plan.randoms.size(); i++) {
      plan.randoms[i].write(state.bytes, mix(mix(plan.seed << 32 | (i + 1)) + cycle));
    }
    dut::eval(time_of(cycle));
  }

  void rise(int64_t cycle) {
    state.bytes[plan.clock.offset] = !plan.clock.value;
    dut::eval(time_of(cycle) + 5);
  }

  void show(int64_t cycle, int phase) const {
    if (cycle <= last_shown && cycle >= first_shown) dut::dump(10 * cycle + phase);
  }

  bool has_transfer() const { return !plan.valid.mask || plan.valid.raised(state.bytes); }

  uint64_t outputs() const {
    uint64_t digest = 0;
    for (const Piece& output : plan.outputs) digest = mix(digest) ^ output.read(state.bytes);
    return digest;
  }

  // A bit for each alarm that is raised.
  uint32_t alarms() const {
    uint32_t raised = 0;
    for (size_t i = 0; i < plan.alarms.size(); i++) {
      raised |= uint32_t{plan.alarms[i].raised(state.bytes) != 0} << i;
    }
    return raised;
  }

  bool retires() const { return plan.port.valid.read(state.bytes); }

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
  void load_images() {
    std::ifstream file(plan.image_path, std::ios::binary);
    for (const Extent& run : plan.images) {
      if (file.read(reinterpret_cast<char*>(state.bytes + run.offset), run.size)) continue;
      dut::halt(Ending::Crash, plan.image_path.c_str(), 0, "cannot read the memory images");
      dut::abandon();
    }
  }

  uint64_t time_of(int64_t cycle) const { return 10 * (cycle + plan.reset_cycles + 1); }
};
