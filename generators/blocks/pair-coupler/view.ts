/** The coupler's modules and its recovery routine, with the data for their templates. */

import { bitLength, hex } from "../../../base/math/bits.js";
import { causeList } from "../../contract/interfaces.js";
import type { FileSpec, ModuleSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { extended, literal, zeros } from "../../contract/verilog.js";
import { type AlarmView, alarmView } from "../../parts/alarm.js";
import { type FifoView, fifoView } from "../../parts/fifo.js";
import { type MemoryView, memoryView } from "../../parts/memory.js";
import { riscvDecoder } from "../../parts/riscv-decoder.js";
import { type SecdedView, secdedView } from "../../parts/secded.js";
import { checkpointPorts, pacePorts, queuePorts } from "./inner-ports.js";
import {
  type CouplerParams,
  FILTER_SIZE,
  isPaced,
  MEANINGS,
  RESET_CYCLES,
  type RecoveryParams,
  recovers,
  WINDOW_BYTES,
  WORDS,
} from "./params.js";
import { SIDES } from "./ports.js";

interface RecoveryView {
  readonly windowBase: string;
  readonly windowBytes: number;
  readonly operandWord: number;
  readonly retries: number;
  readonly retryBits: number;
  readonly resetCycles: number;
  /** The declarations of `lead_opcode_system` and `trail_opcode_system`. */
  readonly decoders: string;
  /** The trailer's interrupt lines, as three bits. */
  readonly trailerIrq: string;
}

interface TopView {
  readonly depth: number;
  readonly interrupts: number;
  readonly isPaced: boolean;
  readonly memoryBase: string;
  /** The address bits that select a byte of the memory. */
  readonly memoryBits: number;
  readonly filterSize: number;
  /** The highest address bit that indexes the store filter. */
  readonly filterTopBit: number;
  readonly timeout: number;
  readonly timeoutBits: number;
  readonly alarm: AlarmView;
  readonly recovery: RecoveryView | false;
}

interface QueueView {
  /** The paragraphs of the opening comment. */
  readonly purpose: readonly string[];
  readonly fifo: FifoView;
  readonly flushSignal: string | false;
  /** While this is low, the head keeps its value. */
  readonly refreshSignal: string | false;
}

interface PaceView {
  readonly depth: number;
  readonly interrupts: number;
  readonly recovery: boolean;
  readonly distanceBits: number;
  /** An expression that is -1 if the trailer retires, and otherwise 1. */
  readonly distanceStep: string;
}

interface CheckpointView {
  readonly code: SecdedView;
  readonly registers: MemoryView;
}

interface RoutineView {
  readonly window: string;
  readonly words: readonly { readonly name: string; readonly offset: string }[];
}

const topTemplate = template<TopView>("blocks/pair-coupler/top");
const queueTemplate = template<QueueView>("blocks/pair-coupler/queue");
const paceTemplate = template<PaceView>("blocks/pair-coupler/pace");
const checkpointTemplate = template<CheckpointView>("blocks/pair-coupler/shadow");
const routineTemplate = template<RoutineView>("blocks/pair-coupler/stub");

/** The bus error flag, the address, the byte strobes and the data. */
const ACCESS_BITS = 1 + 32 + 4 + 32;
/** Four flags, the next PC, rd and its value, the top of the instruction, and the value of rs1. */
const RECORD_BITS = 4 + 31 + 5 + 32 + 20 + 32;

function recoveryView({ window, retries, interrupts }: RecoveryParams): RecoveryView {
  const decoders = SIDES.map((side) =>
    riscvDecoder(["opcode_system"], { insn: `${side}_rvfi_insn_i`, prefix: `${side}_` }).trim(),
  );
  return {
    windowBase: literal(32, window),
    windowBytes: WINDOW_BYTES,
    operandWord: WORDS.operand,
    retries,
    retryBits: bitLength(retries),
    resetCycles: RESET_CYCLES,
    decoders: decoders.join("\n"),
    trailerIrq: interrupts > 0 ? extended("trail_irq_o", interrupts, 3) : zeros(3),
  };
}

function couplerAlarm(params: CouplerParams): AlarmView {
  const withRecovery = {
    shadow: "parity_error",
    bus: "posted_store_failed",
    permanent: "retries_exhausted",
    lost: "state_lost",
  };
  const withoutRecovery = {
    shadow: "parity_error",
    access: "access_mismatch",
    timeout: "timed_out",
    bus: "posted_store_failed",
    pace: isPaced(params) && "bad_distance",
  };
  const conditions = params.recovery ? withRecovery : withoutRecovery;
  return alarmView({ causes: causeList(MEANINGS), conditions });
}

function topModule(params: CouplerParams): ModuleSpec {
  const { depth, interrupts, timeout } = params;
  const view: TopView = {
    depth,
    interrupts,
    isPaced: isPaced(params),
    memoryBase: literal(32, params.memoryBase),
    memoryBits: Math.log2(params.memorySize),
    filterSize: FILTER_SIZE,
    filterTopBit: Math.log2(FILTER_SIZE) + 1,
    timeout,
    timeoutBits: bitLength(timeout),
    alarm: couplerAlarm(params),
    recovery: recovers(params) && recoveryView(params),
  };
  return { suffix: "", ...topTemplate(view) };
}

function queueModule(suffix: string, view: QueueView): ModuleSpec {
  return {
    suffix,
    ports: queuePorts(view.fifo, view.flushSignal !== false),
    ...queueTemplate(view),
  };
}

export function accessFifo({ depth }: CouplerParams): FifoView {
  return fifoView({ name: "queue", width: ACCESS_BITS, depth, read: "synchronous", levels: true });
}

function accessQueue(params: CouplerParams): ModuleSpec {
  return queueModule("_accesses", {
    purpose: [
      "The access queue: a FIFO of the leader's data accesses that the trailer has not yet matched.",
      "An entry is {bus error, address, byte strobes, data}.",
    ],
    fifo: accessFifo(params),
    flushSignal: params.recovery && "flush_i",
    refreshSignal: "!hold_i",
  });
}

function recordQueue({ depth }: CouplerParams): ModuleSpec {
  return queueModule("_records", {
    purpose: [
      "The record queue: a FIFO with a record of each instruction that the leader has retired and " +
        "the trailer has not. It needs no full flag, because the leader is stalled before it overflows.",
    ],
    fifo: fifoView({ name: "queue", width: RECORD_BITS, depth, read: "synchronous" }),
    flushSignal: "flush_i",
    refreshSignal: false,
  });
}

function paceModule(params: CouplerParams): ModuleSpec {
  const { depth, interrupts, recovery } = params;
  const distanceBits = bitLength(depth);
  const distanceStep = depth === 1 ? "1'b1" : `{{${distanceBits - 1}{trail_retire_i}}, 1'b1}`;
  return {
    suffix: "_pace",
    ports: pacePorts(params),
    ...paceTemplate({ depth, interrupts, recovery, distanceBits, distanceStep }),
  };
}

function checkpointModule(): ModuleSpec {
  const code = secdedView(32);
  const registers = memoryView({
    name: "registers",
    width: code.codeBits,
    depth: 32,
    read: "synchronous",
    initial: "zero",
  });
  return {
    suffix: "_shadow",
    ports: checkpointPorts(),
    ...checkpointTemplate({ code, registers }),
  };
}

export function couplerModules(params: CouplerParams): ModuleSpec[] {
  return [
    topModule(params),
    accessQueue(params),
    ...(isPaced(params) ? [paceModule(params)] : []),
    ...(params.recovery ? [recordQueue(params), checkpointModule()] : []),
  ];
}

export function couplerFiles(params: CouplerParams): FileSpec[] {
  if (!recovers(params)) return [];
  const words = Object.entries(WORDS).map(([name, index]) => ({
    name: name.toUpperCase(),
    offset: hex(BigInt(4 * index)),
  }));
  return [{ suffix: "_stub.S", ...routineTemplate({ window: hex(params.window, 32), words }) }];
}
