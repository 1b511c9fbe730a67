/** The fingerprint block's modules, with the data for their templates. */

import { bitLength, indices } from "../../../base/math/bits.js";
import { FIELDS } from "../../../firmware/retirement.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { type Port, port } from "../../contract/ports.js";
import { portOf, retirementPorts } from "../../contract/retirement.js";
import { template } from "../../contract/templates.js";
import { extended, literal, masked, zeros } from "../../contract/verilog.js";
import { type NormalPortView, normalPortView } from "../../parts/cores/normal-port.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { type FifoView, fifoView } from "../../parts/fifo.js";
import { slaveModules } from "../../registers/slave.js";
import { compactorOf, wordBits } from "./compactor.js";
import { marker } from "./markers.js";
import {
  type FingerprintParams,
  fieldsFor,
  NESTING_BITS,
  skipsLookalikes,
  skipsMicroOps,
  watchesTraps,
} from "./params.js";
import { ALARMS, fingerprintRegisters } from "./registers.js";

/** A counter that sets its top bit `cycles` steps after `start`. */
export interface TimerView {
  readonly cycles: number;
  readonly width: number;
  readonly topBit: number;
  readonly start: string;
}

/** `test` is a Verilog expression that is true when a counter is at least `least`. */
interface Threshold {
  readonly test: string;
  readonly least: number;
}

interface ChannelView {
  /** Synthesis must keep the module's boundary. */
  readonly apart: true;
  readonly normal: NormalPortView;
  readonly watchesTraps: boolean;
  readonly skipsMicroOps: boolean;
  readonly skipsLookalikes: boolean;
  readonly unusedPcBits: string | false;
  readonly width: number;
  readonly topBit: number;
  readonly interval: number;
  readonly slip: number;
  readonly registerWrites: boolean;
  readonly branchTargets: boolean;
  readonly addressBits: number;
  /** The instruction words that the channel recognises. */
  readonly encodings: readonly { readonly name: string; readonly value: string }[];
  readonly nestingWidth: number;
  readonly nestingTopBit: number;
  readonly positionWidth: number;
  readonly lastPosition: string;
  readonly levelWidth: number;
  readonly levelTopBit: number;
  /** A store's data, with the bytes that it does not write set to zero. */
  readonly storeData: string;
  readonly unusedAddressBits: string | false;
  /** The compactor's input. */
  readonly resultWord: string;
  readonly atDepth: Threshold;
  readonly atLimit: Threshold;
  /** The position from which a full queue stalls the core. False without a stall. */
  readonly nearEnd: Threshold | false;
  readonly queue: FifoView;
}

interface CoreView {
  readonly c: number;
  /** Each RVFI port, and this core's slice of it. */
  readonly fields: readonly { readonly name: string; readonly bits: string }[];
  /** `pair` is the two cores' numbers, the lower first. */
  readonly others: readonly { readonly other: number; readonly pair: string }[];
  /** The cores with higher numbers. */
  readonly later: readonly number[];
}

interface TopView {
  readonly count: number;
  readonly cores: readonly CoreView[];
  readonly width: number;
  readonly stall: boolean;
  /** Whether there are enough cores for a majority. */
  readonly votes: boolean;
  readonly noCores: string;
  readonly alarms: readonly string[];
  readonly timeout: TimerView;
  readonly patience: TimerView;
}

const topTemplate = template<TopView>("blocks/fingerprint/top");
const channelTemplate = template<ChannelView>("blocks/fingerprint/channel");

/** A core can end this many more intervals while an overflow takes effect. */
const OVERSHOOT = 4;

export function levelWidthOf({ depth, slack }: FingerprintParams): number {
  return bitLength(depth + slack + OVERSHOOT) + 1;
}

export function timerView(cycles: number): TimerView {
  const topBit = bitLength(cycles - 1);
  return { cycles, width: topBit + 1, topBit, start: literal(topBit + 1, 2 ** topBit - cycles) };
}

/** Compares the low `width` bits of `name` with `least`, which is positive: a gate for each run of equal bits. */
function atLeast(name: string, width: number, least: number): Threshold {
  const runs = [
    ...least
      .toString(2)
      .padStart(width, "0")
      .matchAll(/0+(?=1)|1+/g),
  ];
  const test = runs.reduceRight((rest, { 0: run, index }) => {
    const [high, gate] = [width - 1 - index, run[0] === "1" ? "&" : "|"];
    const term =
      run.length > 1 ? `${gate}${name}[${high}:${high + 1 - run.length}]` : `${name}[${high}]`;
    return rest ? `(${term} ${gate}${gate} ${rest})` : term;
  }, "");
  return { test, least };
}

function channelPorts(params: FingerprintParams): Port[] {
  const stall = port("stall_request_o", { comment: "the core should wait for room in the queue" });
  return [
    port("clear_i", { comment: "return to the state after reset" }),
    ...retirementPorts(fieldsFor(params)),
    port("pop_i", { comment: "all channels discard the oldest interval" }),
    port("gap_i", { comment: "some channel has dropped a fingerprint" }),
    port("flush_i", { comment: "the queues are being emptied, and take nothing" }),
    port("requeue_i", { comment: "with end_skipped_o: queue that fingerprint again" }),
    port("oldest_o", { width: params.width, comment: "the fingerprint of the oldest interval" }),
    port("has_oldest_o", { comment: "this core has finished the oldest interval" }),
    port("busy_o", { comment: "in a section, or not level with the comparison" }),
    port("end_skipped_o", { comment: "its last section's last fingerprint was not compared" }),
    port("push_o", { comment: "a fingerprint is queued or dropped" }),
    port("dropped_o", { comment: "with push_o: there was no room for it" }),
    port("overflow_o", { comment: "with push_o: the core is too far ahead" }),
    port("parity_error_o", { comment: "for one cycle: a flip has hit this channel's state" }),
    ...(params.stall ? [stall] : []),
    port("retire_o", { comment: "an instruction outside any handler retires" }),
  ];
}

function resultWord(params: FingerprintParams, dataWidth: number): string {
  const [tag, data] = params.registerWrites
    ? ["result_tag", "result_data"]
    : [portOf("mem_wmask"), "store_data"];
  const parts = params.addressBits > 0 ? [tag, "result_addr", data] : [tag, data];
  return extended(`{${parts.join(", ")}}`, wordBits(params), dataWidth);
}

function channelView(params: FingerprintParams, dataWidth: number): ChannelView {
  const { width, depth, slack, interval, slip, addressBits, stall } = params;
  const { registerWrites, branchTargets } = params;
  const levelWidth = levelWidthOf(params);
  const positionWidth = bitLength(interval - 1);
  const addresses = fieldsFor(params).filter(
    (name) => name === "mem_addr" || (name === "pc_wdata" && branchTargets),
  );
  const skips = skipsMicroOps(params);
  return {
    ...{ width, interval, slip, registerWrites, branchTargets, addressBits },
    apart: true,
    normal: normalPortView(["leaves_handler", skips && "micro_op_follows"], quirksOf(params)),
    watchesTraps: watchesTraps(params),
    skipsMicroOps: skips,
    skipsLookalikes: skipsLookalikes(params),
    unusedPcBits: skips && `${portOf("pc_rdata")}, ${portOf("pc_wdata")}`,
    topBit: width - 1,
    encodings: Object.entries({
      InsnBegin: marker("begin"),
      InsnEnd: marker("end"),
      InsnHandler: marker("handler"),
    }).map(([name, value]) => ({ name: name.padEnd(11), value: literal(32, value) })),
    nestingWidth: NESTING_BITS,
    nestingTopBit: NESTING_BITS - 1,
    positionWidth,
    lastPosition: `${positionWidth}'d${interval - 1}`,
    levelWidth,
    levelTopBit: levelWidth - 1,
    storeData: masked(portOf("mem_wdata"), portOf("mem_wmask"), 4),
    unusedAddressBits:
      addressBits < 32 && addresses.map((name) => `${portOf(name)}[31:${addressBits}]`).join(", "),
    resultWord: resultWord(params, dataWidth),
    atDepth: atLeast("level_q", levelWidth - 1, depth),
    atLimit: atLeast("level_q", levelWidth - 1, depth + slack),
    nearEnd: stall && atLeast("position_q", positionWidth, interval - 1 - slip),
    queue: fifoView({ name: "queue", width, depth, read: "asynchronous" }),
  };
}

function coreView(params: FingerprintParams, c: number): CoreView {
  const others = indices(params.cores).filter((other) => other !== c);
  const sliceOf = (bits: number): string =>
    bits > 1 ? `[${bits * (c + 1) - 1}:${bits * c}]` : `[${c}]`;
  return {
    c,
    fields: fieldsFor(params).map((name) => ({ name: portOf(name), bits: sliceOf(FIELDS[name]) })),
    others: others.map((other) => ({ other, pair: [c, other].sort().join("") })),
    later: others.filter((other) => other > c),
  };
}

function topView(params: FingerprintParams): TopView {
  const { cores: count, width, stall } = params;
  return {
    ...{ count, width, stall },
    cores: indices(count).map((c) => coreView(params, c)),
    votes: count === 3,
    noCores: zeros(count),
    alarms: ALARMS.map(({ name }) => name),
    timeout: timerView(params.timeout),
    patience: timerView(params.patience),
  };
}

/** The top with the comparison, a channel, and the channel's compactor. */
export function fingerprintModules(params: FingerprintParams, ports: Port[]): ModuleSpec[] {
  const compactor = compactorOf(params);
  const [engine, ...networks] = compactor.modules();
  const top = topView(params);
  const flops = Object.entries({
    failed_q: params.cores,
    gap_q: 1,
    flush_q: 1,
    no_gap_q: 1,
    no_flush_q: 1,
    timer_parity_q: 1,
    timeout_timer_q: top.timeout.width,
    ...(params.stall && { stall_q: params.cores, patience_timer_q: top.patience.width }),
  }).map(([name, width]) => ({ name, width }));
  return [
    ...slaveModules({ ...topTemplate(top), slave: fingerprintRegisters(params), ports, flops }),
    {
      suffix: "_channel",
      ports: channelPorts(params),
      ...channelTemplate(channelView(params, Number(compactor.parameters.dataWidth))),
    },
    {
      ...engine,
      suffix: "_sum",
      view: { ...engine.view, description: compactor.description },
      ports: compactor.ports.slice(2),
    },
    ...networks,
  ];
}
