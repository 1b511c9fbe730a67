import { bitLength, hexDigits, indices } from "../../../base/math/bits.js";
import { addressText } from "../../../firmware/image.js";
import type { FileSpec, ModuleSpec } from "../../contract/modules.js";
import { port } from "../../contract/ports.js";
import { extended, literal, zeros } from "../../contract/verilog.js";
import { networkFor, xorModules } from "../../parts/xor-module.js";
import { slaveModules } from "../../registers/slave.js";
import { CAUSE_NAMES, CAUSE_WIDTH, codeOf } from "./causes.js";
import { type Layout, LINE_BYTES, SLOTS, TABLE_FORMAT, tableBits } from "./layout.js";
import type { FlowParams } from "./params.js";
import { flowPorts } from "./ports.js";
import { COUNTER_WIDTH, indexWidthOf, slaveOf } from "./registers.js";
import { stepMatrices } from "./signature.js";
import { TICKETS, tableWords } from "./table.js";

const FOLDER = "blocks/flow-monitor";
const LINE_SHIFT = bitLength(LINE_BYTES - 1);

/** For each window: when an address is in it, and its line in the table. */
function windowsView({ windows, lines, addressBits }: Layout): object[] {
  const [bits, indexBits] = [addressBits - LINE_SHIFT, bitLength(lines - 1)];
  const [number, low] = [addressBits, indexBits + LINE_SHIFT].map(
    (top) => `pc_i[${top - 1}:${LINE_SHIFT}]`,
  );
  let before = 0;
  return windows.map(({ start, end }, i) => {
    const [first, last] = [start, end - 1].map((address) => (address >>> LINE_SHIFT) % 2 ** bits);
    const bounds = [
      ...(first > 0 ? [`${number} >= ${literal(bits, first)}`] : []),
      ...(last < 2 ** bits - 1 ? [`${number} <= ${literal(bits, last)}`] : []),
    ];
    const skipped = (first - before) % 2 ** indexBits;
    before += last + 1 - first;
    return {
      i,
      span: `${addressText(start)} to ${addressText(end - 1)}`,
      holds: bounds.join(" && "),
      index: skipped === 0 ? low : `${low} - ${literal(indexBits, skipped)}`,
    };
  });
}

/** What every template of the monitor sees. */
function sharedView(params: FlowParams): object {
  const { layout, width, shadowStack, branchDirection, intr, timeout } = params;
  const { addressBits, labelBits, lineWidth, recordWidth, rankBits, lines, records } = layout;
  return {
    ...{
      width,
      labelBits,
      lineWidth,
      recordWidth,
      rankBits,
      shadowStack,
      branchDirection,
      intr,
      timeout,
    },
    ...{ lines, records, tableBits: tableBits(layout) },
    gate: params.gate,
    onlyEcall: params.exceptions === "ecall",
    loadable: params.bus !== "none",
    address: `[${addressBits - 1}:1]`,
    addressWidth: addressBits - 1,
    above: addressBits < 32 && `[31:${addressBits}]`,
    lineBits: bitLength(lines - 1),
    indexWidth: indexWidthOf(layout),
    entryWidth: Math.max(lineWidth, recordWidth),
    causeWidth: CAUSE_WIDTH,
    pcTop: Math.min(31, Math.max(width, addressBits - 1)),
  };
}

function topView({ timeout }: FlowParams): object {
  const timerWidth = bitLength(timeout - 1) + 1;
  return {
    counterWidth: COUNTER_WIDTH,
    timerWidth,
    timerTop: timerWidth - 1,
    noWait: timeout > 0 && literal(timerWidth, 2 ** (timerWidth - 1) - timeout),
    timeoutCode: `${CAUSE_WIDTH}'d${codeOf("timeout")}`,
  };
}

function lookupView({ layout }: FlowParams): object {
  const { addressBits, windows, rankBits, lines, records } = layout;
  const limit = (depth: number): string => literal(indexWidthOf(layout) + 1, depth);
  const countBits = Math.min(rankBits, bitLength(SLOTS - 1));
  return {
    windows: windowsView(layout),
    upper: addressBits < 32 && literal(32 - addressBits, windows[0].start >>> addressBits),
    terms: indices(SLOTS - 1).map((i) => extended(`earlier[${i}]`, 1, countBits)),
    countBits,
    count: extended("count", countBits, rankBits),
    lineLimit: limit(lines),
    recordLimit: limit(records),
  };
}

function checkView(params: FlowParams): object {
  const { layout, width, maxLength, shadowStack } = params;
  const { addressBits, labelBits } = layout;
  const absent = {
    return: !shadowStack,
    direction: !params.branchDirection,
    trap: params.exceptions === "any",
    timeout: true,
  };
  const causes = CAUSE_NAMES.filter((name) => !(absent as Record<string, boolean>)[name]);
  const runBits = bitLength(maxLength - 1);
  return {
    entry: literal(addressBits - 1, (params.graph.image.elf.entry % 2 ** addressBits) / 2),
    seed: width === 32 ? "{1'b0, pc_i[31:1]}" : `pc_i[${width}:1]`,
    returnTicket: `${labelBits}'d${TICKETS.return}`,
    anywhereTicket: `${labelBits}'d${TICKETS.anywhere}`,
    aboveTicket: `[${width - 1}:${labelBits}]`,
    placeWidth: addressBits - 1 + width + labelBits + 3,
    contextWidth: addressBits - 1 + width + labelBits + 3 + Number(shadowStack),
    nestingBits: Math.log2(params.nesting),
    stackBits: Math.log2(params.stackDepth),
    runBits,
    noRun: zeros(runBits),
    longestRun: `${runBits}'d${maxLength - 1}`,
    causes: causes.map((name) => ({
      name,
      code: `${CAUSE_WIDTH}'d${codeOf(name)}`,
      late: name === "return",
    })),
  };
}

function memoryModule(
  suffix: string,
  purpose: string,
  words: readonly bigint[],
  width: number,
  loadable: boolean,
): ModuleSpec {
  const entries = words.map((word) => literal(width, word));
  const view = {
    purpose,
    entries,
    width,
    last: words.length - 1,
    bits: bitLength(words.length - 1),
    loadable,
  };
  return { suffix, template: `${FOLDER}/memory`, view };
}

function signatureModules({ layout, width, compactor }: FlowParams): ModuleSpec[] {
  const style = { target: "generic", structure: "shared", effort: "low" } as const;
  const { state, word } = stepMatrices(layout);
  const [stateShift, wordShift] = compactor === "misr" ? ["x", ""] : ["x^32", ` times x^${width}`];
  const output = port("share_o", { width });
  const modules = [
    {
      suffix: "_word",
      purpose: `An instruction's share of the next signature: insn_i${wordShift}, modulo the polynomial.`,
      inputs: [port("insn_i", { width: 32 })],
      output,
      network: networkFor(word, 0n, style),
    },
    {
      suffix: "_step",
      purpose: `A signature's share of the next: signature_i times ${stateShift}, modulo the polynomial.`,
      inputs: [port("signature_i", { width })],
      output,
      network: networkFor(state, 0n, style),
    },
  ];
  return xorModules(modules, style);
}

export function flowModules(params: FlowParams): ModuleSpec[] {
  const { table, layout } = params;
  const [shared, slave] = [sharedView(params), slaveOf(params)];
  const part = (name: string, view: object = {}): ModuleSpec => ({
    suffix: `_${name}`,
    template: `${FOLDER}/${name}`,
    view: { ...shared, ...view },
  });
  const top = { template: `${FOLDER}/top`, view: { ...shared, ...topView(params) } };
  return [
    ...(slave
      ? slaveModules({ ...top, slave, ports: flowPorts(params), flops: [] })
      : [{ ...top, suffix: "" }]),
    part("lookup", lookupView(params)),
    part("decode", { padding: zeros(layout.addressBits - 3) }),
    part("check", checkView(params)),
    part("stack"),
    ...signatureModules(params),
    memoryModule(
      "_lines",
      `A line for each ${LINE_BYTES} bytes of code.`,
      table.lines,
      layout.lineWidth,
      !!slave,
    ),
    memoryModule(
      "_records",
      "A record for each block.",
      table.records,
      layout.recordWidth,
      !!slave,
    ),
  ];
}

/** With a bus: the table for software to load, as C and as plain words. */
export function flowFiles({ bus, table, layout }: FlowParams): FileSpec[] {
  if (bus === "none") return [];
  const words = tableWords(table, layout).map((word) => hexDigits(BigInt(word), 32));
  const rows = indices(Math.ceil(words.length / 6)).map((row) => words.slice(6 * row, 6 * row + 6));
  return [
    {
      suffix: "_table.h",
      template: `${FOLDER}/table-c`,
      view: { rows, count: words.length, format: TABLE_FORMAT },
    },
    { suffix: "_table.hex", template: `${FOLDER}/table-hex`, view: { words } },
  ];
}
