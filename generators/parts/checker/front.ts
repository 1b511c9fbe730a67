/** The front end of a checker, and its decoder. */

import type { ModuleSpec } from "../../contract/modules.js";
import { type Port, port } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { declared } from "../../contract/verilog.js";
import { type NormalPortView, normalPortView } from "../cores/normal-port.js";
import { isAnyCore, type Quirks } from "../cores/quirks.js";
import { riscvDecoder } from "../riscv-decoder.js";
import {
  DECODED_NAMES,
  type Decoded,
  decodedFor,
  decoderSignal,
  normalFor,
  OWN_WIRES,
  SIGNALS,
  type Signal,
  signalPort,
  sourceOf,
} from "./record.js";
import { connections, type WireGroup, wireGroups } from "./wiring.js";

interface OutputRegister {
  /** Padded, so that the assignments stand in a column. */
  readonly name: string;
  readonly next?: string;
  readonly initial?: string;
}

interface FrontView {
  readonly declarations: readonly { readonly code: string; readonly comment?: string }[];
  /** For each signal, whether a check needs it. */
  readonly has: Readonly<Record<string, boolean>>;
  /** For each of the template's own wires, whether a register needs it. */
  readonly reads: Readonly<Record<string, boolean>>;
  readonly normal: NormalPortView | false;
  readonly isAnyCore: boolean;
  readonly hasTestCases: boolean;
  readonly decoderWires: readonly WireGroup[];
  readonly decoderConnections: string;
  readonly resetRegisters: readonly OutputRegister[];
  readonly plainRegisters: readonly OutputRegister[];
  readonly decoderIsUnused: boolean;
}

interface DecoderView {
  readonly ports: readonly Port[];
  readonly decoder: string;
  readonly readsEveryBit: boolean;
  readonly outputs: readonly { readonly port: string; readonly signal: string }[];
}

const frontTemplate = template<FrontView>("parts/checker/front");
const decoderTemplate = template<DecoderView>("parts/checker/decoder");

/** Comparing the core's own PC keeps the multiplexer for test cases out of the comparator. */
export const COMPARED_PC = port("core_pc_i", {
  width: 32,
  comment: "the core's rvfi_pc_rdata, which no test case replaces",
});

export function comparesPc(signals: readonly Signal[], quirks: Quirks): boolean {
  return signals.some((signal) => sourceOf(signal, quirks).wires?.includes("pc_differs"));
}

/** The decoder has the outputs that the checks need. If they need none, it still has one. */
function decoderOutputsFor(signals: readonly Signal[], quirks: Quirks): Decoded[] {
  const used = decodedFor(signals, quirks);
  return used.length > 0 ? DECODED_NAMES.filter((name) => used.includes(name)) : ["is_compressed"];
}

function paddedOutputs(signals: readonly Signal[]): string[] {
  const column = Math.max(...signals.map(({ length }) => length)) + "_o".length;
  return signals.map((signal) => `${signal}_o`.padEnd(column));
}

function registersOf(signals: readonly Signal[], quirks: Quirks): OutputRegister[] {
  return paddedOutputs(signals).map((name, i) => {
    const { next, initial } = sourceOf(signals[i], quirks);
    return { name, next, initial };
  });
}

function frontView(signals: readonly Signal[], ports: readonly Port[], quirks: Quirks): FrontView {
  const decoded = decoderOutputsFor(signals, quirks).map((name) => signalPort(name, "_o"));
  const loaded = signals.filter((signal) => sourceOf(signal, quirks).next);
  const isReset = (signal: Signal): boolean => sourceOf(signal, quirks).initial !== undefined;
  const normal = normalFor(signals, quirks);
  const wires = signals.flatMap((signal) => sourceOf(signal, quirks).wires ?? []);
  return {
    declarations: ports.map((one) => ({
      code: `${one.direction} ${one.direction === "output" ? "reg" : "wire"} ${declared(one).range}${one.name}`,
      comment: one.comment,
    })),
    has: Object.fromEntries(SIGNALS.map((name) => [name, signals.includes(name)])),
    reads: Object.fromEntries(OWN_WIRES.map((name) => [name, wires.includes(name)])),
    normal: normal.length > 0 && normalPortView(normal, quirks),
    isAnyCore: isAnyCore(quirks),
    hasTestCases: ports.includes(COMPARED_PC),
    decoderWires: wireGroups(decoded),
    decoderConnections: connections(decoded, []),
    resetRegisters: registersOf(loaded.filter(isReset), quirks),
    plainRegisters: registersOf(
      loaded.filter((signal) => !isReset(signal)),
      quirks,
    ),
    decoderIsUnused: decodedFor(signals, quirks).length === 0,
  };
}

function decoderView(names: readonly Decoded[]): DecoderView {
  const signals = names.map(decoderSignal);
  return {
    ports: [port("insn_i", { width: 32 }), ...names.map((name) => signalPort(name, "_o"))],
    readsEveryBit: names.includes("is_known"),
    decoder: riscvDecoder(signals, { insn: "insn_i" }),
    outputs: paddedOutputs(names).map((name, i) => ({ port: name, signal: signals[i] })),
  };
}

/** `ports` are all those of the front end, with an output for each of `signals`. */
export function frontModules(
  signals: readonly Signal[],
  ports: readonly Port[],
  quirks: Quirks,
): ModuleSpec[] {
  return [
    { suffix: "_front", ...frontTemplate(frontView(signals, ports, quirks)) },
    { suffix: "_decoder", ...decoderTemplate(decoderView(decoderOutputsFor(signals, quirks))) },
  ];
}
