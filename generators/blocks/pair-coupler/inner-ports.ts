/** The ports of the coupler's inner modules, after the clock and the reset. */

import { type Port, port } from "../../contract/ports.js";
import type { FifoView } from "../../parts/fifo.js";
import type { CouplerParams } from "./params.js";

function documented(name: string, comment: string, width?: number): Port {
  return port(name, { comment, width });
}

export function queuePorts({ width, levels, depth }: FifoView, canFlush: boolean): Port[] {
  const status = [
    documented("empty_o", "no entry is queued, not even one on its way to head_o"),
    documented("full_o", `the number of queued entries is ${depth}`),
    documented("parity_error_o", "a bit of a pointer has flipped"),
  ];
  return [
    ...(canFlush ? [documented("flush_i", "discard all entries; wins over push and pop")] : []),
    documented("push_i", "append entry_i"),
    port("entry_i", { width }),
    documented("pop_i", "remove the oldest entry"),
    ...(levels
      ? [documented("hold_i", "keep head_o as it is, without reading the RAM again")]
      : []),
    documented("head_o", "the oldest entry", width),
    documented("head_valid_o", "head_o holds an entry"),
    ...(levels ? status : []),
  ];
}

export function pacePorts({ interrupts, recovery }: CouplerParams): Port[] {
  const duringRecovery = [
    documented("hold_irq_i", "do not pass on changes of irq_i"),
    documented("mask_irq_i", "drive the cores' interrupt lines low"),
  ];
  const forInterrupts = [
    documented("lead_sleep_i", "the leader waits in wfi"),
    documented("trail_sleep_i", "the trailer waits in wfi"),
    documented("align_i", "align the cores even if irq_i has not changed"),
    ...(recovery ? duringRecovery : []),
    documented("irq_i", "the system's interrupt lines", interrupts),
    documented("lead_irq_o", "the leader's interrupt lines", interrupts),
    documented("trail_irq_o", "the same, two clocks later", interrupts),
    documented("irq_corrupt_o", "the stored copy of irq_i has a parity error"),
  ];
  return [
    documented("running_i", "both cores are stalled while this is low"),
    ...(recovery ? [documented("flush_i", "a rollback: the distance returns to 0")] : []),
    documented("access_queued_i", "an access of the leader waits for the trailer"),
    documented("lead_retire_i", "the leader reports a retirement"),
    documented("trail_retire_i", "the trailer reports a retirement"),
    ...(interrupts > 0 ? forInterrupts : []),
    documented("lead_stall_o", "stalls the leader, as the top module's header defines"),
    documented("trail_stall_o", "stalls the trailer"),
    documented("bad_distance_o", "a retirement took the distance out of its range"),
  ];
}

export function checkpointPorts(): Port[] {
  return [
    documented("update_i", "apply the instruction on the next nine inputs"),
    documented("system_i", "it has the SYSTEM opcode"),
    documented("trap_i", "it raised an exception"),
    documented("intr_i", "it is the first instruction of a trap handler"),
    documented("irq_i", "the lines that it saw: {external, timer, software}", 3),
    documented("next_pc_i", "bits 31:1 of the next instruction's address", 31),
    documented("rd_addr_i", "the register that it wrote, or 0", 5),
    documented("rd_wdata_i", "the value that it wrote", 32),
    documented("insn_upper_i", "bits 31:12 of the instruction word", 20),
    documented("rs1_rdata_i", "the value of its rs1", 32),
    documented("uses_lost_csr_o", "it reads or writes a CSR that a rollback destroyed"),
    documented("rollback_i", "the cores are being reset"),
    documented("restoring_i", "the recovery routine is running"),
    documented("repeat_done_i", "the routine has raised the latest exception again"),
    documented("repeat_failed_i", "it tried to, but the instruction did not trap"),
    documented("clear_incomplete_i", "the program restores the untracked CSRs itself"),
    documented("incomplete_o", "a rollback could not restore all state"),
    documented("window_index_i", "the word to read", 6),
    documented("window_check_i", "the word is being used, so check it for errors"),
    documented("window_rdata_o", "the word; valid a clock after its index", 32),
    documented("corrupt_o", "a parity error, or two wrong bits in a register"),
  ];
}
