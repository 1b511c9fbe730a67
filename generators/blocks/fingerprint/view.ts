import { bitLength, indices } from "../../../base/math/bits.js";
import { FIELDS } from "../../../firmware/retirement.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { type Port, port } from "../../contract/ports.js";
import { portOf, retirementPorts } from "../../contract/retirement.js";
import { extended, literal, masked, zeros } from "../../contract/verilog.js";
import { slaveModules } from "../../registers/slave.js";
import { compactorOf, wordBits } from "./compactor.js";
import { MRET, marker } from "./markers.js";
import { type FingerprintParams, fieldsFor, NESTING_BITS } from "./params.js";
import { ALARMS, fingerprintRegisters } from "./registers.js";

/** A core can end this many more intervals while an overflow takes effect. */
const OVERSHOOT = 4;

/** A counter that sets its top bit after `cycles` steps. */
function counterFor(cycles: number): { width: number; top: number; start: string } {
  const top = bitLength(cycles - 1);
  return { width: top + 1, top, start: literal(top + 1, 2 ** top - cycles) };
}

/** Whether the low `width` bits of `name` reach `least`, which is positive: a term for each run. */
function atLeast(name: string, width: number, least: number): { test: string; least: number } {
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
  return [
    port("clear_i"),
    ...retirementPorts(fieldsFor(params)),
    port("pop_i", { comment: "all channels are done with their oldest interval" }),
    port("gap_i", { comment: "the queues take nothing after the oldest" }),
    port("flush_i", { comment: "they take nothing at all" }),
    port("oldest_o", { width: params.width }),
    port("ahead_o", { comment: "it has ended the oldest interval" }),
    port("busy_o"),
    port("done_o", { comment: "a fingerprint leaves the compactor" }),
    port("lost_o", { comment: "and finds no room" }),
    port("overflow_o", { comment: "and the slack is used up" }),
    ...(params.stall ? [port("hold_o", { comment: "the core should wait" })] : []),
    port("retire_o"),
  ];
}

function channelView(params: FingerprintParams, dataWidth: number): object {
  const { width, depth, slack, interval, slip, addressBits, stall } = params;
  const { registerWrites, branchTargets } = params;
  const levelWidth = bitLength(depth + slack + OVERSHOOT) + 1;
  const [positionWidth, slotWidth] = [bitLength(interval - 1), bitLength(depth - 1)];
  const addresses = fieldsFor(params).filter((name) => name === "mem_addr" || name === "pc_wdata");
  const word = `{tag, ${addressBits > 0 ? "address, " : ""}data}`;
  return {
    ...{ width, stall, registerWrites, branchTargets, addressBits, levelWidth, positionWidth },
    apart: true,
    topBit: width - 1,
    words: Object.entries({
      Begin: marker("begin"),
      End: marker("end"),
      Handler: marker("handler"),
      Mret: MRET,
    }).map(([name, value]) => ({ name: name.padEnd(7), value: literal(32, value) })),
    nestingWidth: NESTING_BITS,
    nestingSigns: NESTING_BITS - 1,
    stored: masked(portOf("mem_wdata"), portOf("mem_wmask"), 4),
    unused:
      addressBits < 32 && addresses.map((name) => `${portOf(name)}[31:${addressBits}]`).join(", "),
    word: extended(word, wordBits(params), dataWidth),
    last: `${positionWidth}'d${interval - 1}`,
    near: stall && atLeast("position_q", positionWidth, interval - 1 - slip),
    levelTop: levelWidth - 1,
    filled: atLeast("level_q", levelWidth - 1, depth),
    spent: atLeast("level_q", levelWidth - 1, depth + slack),
    slots: depth > 1 && { width: slotWidth, last: 2 ** slotWidth - 1, zero: zeros(slotWidth) },
    cleared: zeros(3 + NESTING_BITS + positionWidth + levelWidth),
  };
}

function topView(params: FingerprintParams): object {
  const { cores: count, width, stall } = params;
  const cores = indices(count).map((c) => {
    const others = indices(count).filter((other) => other !== c);
    const sliceOf = (bits: number): string =>
      bits > 1 ? `[${bits * (c + 1) - 1}:${bits * c}]` : `[${c}]`;
    return {
      c,
      fields: fieldsFor(params).map((name) => ({
        name: portOf(name),
        bits: sliceOf(FIELDS[name]),
      })),
      others: others.map((other) => ({ other, pair: [c, other].sort().join("") })),
      later: others.filter((other) => other > c),
    };
  });
  return {
    ...{ count, cores, width, stall },
    three: count === 3,
    none: zeros(count),
    alarms: ALARMS.map(({ name }) => name),
    timer: counterFor(params.timeout),
    quiet: counterFor(params.patience),
  };
}

/** The comparison, a channel, and the channel's compactor. */
export function fingerprintModules(params: FingerprintParams, ports: Port[]): ModuleSpec[] {
  const compactor = compactorOf(params);
  const [engine, ...networks] = compactor.modules();
  const flops = Object.entries({
    failed_q: params.cores,
    gap_q: 1,
    flush_q: 1,
    timer_q: counterFor(params.timeout).width,
    ...(params.stall && { stall_q: params.cores, quiet_q: counterFor(params.patience).width }),
  }).map(([name, width]) => ({ name, width }));
  return [
    ...slaveModules({
      slave: fingerprintRegisters(params),
      template: "blocks/fingerprint/top",
      view: topView(params),
      ports,
      flops,
    }),
    {
      suffix: "_channel",
      template: "blocks/fingerprint/channel",
      view: channelView(params, Number(compactor.parameters.dataWidth)),
      ports: channelPorts(params),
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
