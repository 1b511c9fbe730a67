/** The self-checking testbench: plain Verilog that reads its vectors from a file. */

import type { TextFile } from "../../base/text-file.js";
import type { Instance } from "../../generators/contract/instance.js";
import { advanceOf, type Cycle } from "../../generators/contract/model.js";
import { CLOCK, type Port } from "../../generators/contract/ports.js";
import { renderModule } from "../../generators/contract/render.js";
import { template } from "../../generators/contract/templates.js";
import { declared, masked, zeros } from "../../generators/contract/verilog.js";

interface TestbenchView {
  readonly inputs: readonly { name: string; range: string }[];
  /** `wrong` is the condition that the output differs from its expected value. */
  readonly outputs: readonly { name: string; range: string; wrong: string }[];
  /** For each long counter, the variable with what to add to it. */
  readonly advances: readonly { name: string; range: string; path: string }[];
  /** The ports in a line of vectors, for a comment. */
  readonly columns: string;
  /** The variables that `$fscanf` reads a line into, with their count and format. */
  readonly fields: string;
  readonly fieldCount: number;
  readonly format: string;
  /** What the names of the design's files begin with, if the folder holds other files too. */
  readonly stem: string;
  readonly resetLevel: string;
}

const testbenchTemplate = template<TestbenchView>("sim/testbench");

/** The ports that a line of vectors has a field for: the reset, the inputs, the outputs. */
function columnsOf({ ports }: Instance): { inputs: Port[]; outputs: Port[] } {
  return {
    inputs: ports.filter(({ name, direction }) => direction === "input" && name !== CLOCK),
    outputs: ports.filter(({ direction }) => direction === "output"),
  };
}

function wrongWhen({ name, width, qualifier }: Port): string {
  const differs = `${name} !== want_${name}`;
  if (!qualifier) return differs;
  const bytes =
    qualifier.keep && masked(`(${name} ^ want_${name})`, `want_${qualifier.keep}`, width / 8);
  return `want_${qualifier.valid} && ${bytes ? `(${bytes}) !== ${zeros(width)}` : differs}`;
}

export function testbenchFile(instance: Instance): TextFile {
  const { inputs, outputs } = columnsOf(instance);
  const advances = (instance.longCounters ?? []).map(({ name, width, path }) => ({
    ...declared({ name: advanceOf(name), width, vector: true }),
    path,
  }));
  const fields = [
    ...inputs.map(({ name }) => `next_${name}`),
    ...outputs.map(({ name }) => `want_${name}`),
    ...advances.map(({ name }) => name),
  ];
  const call = testbenchTemplate({
    inputs: inputs.map(declared),
    outputs: outputs.map((port) => ({ ...declared(port), wrong: wrongWhen(port) })),
    advances,
    columns: [...inputs, ...outputs, ...advances].map(({ name }) => name).join(" "),
    fields: fields.join(", "),
    stem: instance.isInner ? instance.module : "",
    fieldCount: fields.length,
    format: fields.map(() => "%h").join(" "),
    resetLevel: instance.reset.activeLow ? "1'b0" : "1'b1",
  });
  return renderModule(instance, { suffix: "_tb", ...call });
}

export function vectorFile(instance: Instance, cycles: Iterable<Cycle>, seed: number): TextFile {
  const { inputs, outputs } = columnsOf(instance);
  const lines: string[] = [];
  for (const cycle of cycles) {
    const level = BigInt((cycle.reset ?? false) !== instance.reset.activeLow);
    const values = [
      ...inputs.map(({ name }) => (name === instance.reset.port ? level : cycle.inputs[name])),
      ...outputs.map(({ name }) => cycle.outputs[name]),
      ...(instance.longCounters ?? []).map(({ name }) => cycle.inputs[advanceOf(name)] ?? 0n),
    ];
    lines.push(values.map((value) => value.toString(16)).join(" "));
  }
  const text = `${lines.length} ${seed}\n${lines.join("\n")}\n`;
  return { path: `${instance.module}_tb.hex`, text };
}

export interface Mismatch {
  readonly cycle: number;
  readonly port: string;
  /** Hexadecimal, with x or z where the simulator has them. */
  readonly actual: string;
  readonly expected: string;
}

export interface Verdict {
  readonly passed: boolean;
  readonly mismatch?: Mismatch;
  /** Why it failed, as a sentence. */
  readonly reason?: string;
}

/** Reads the verdict from a testbench's output. A missing verdict is a failure. */
export function verdictOf(module: string, log: string): Verdict {
  const [, word, rest] = new RegExp(`^(PASS|FAIL) ${module}: (.*)$`, "m").exec(log) ?? [];
  if (word === "PASS") return { passed: true };
  const reason = rest ?? "the simulation ended before the testbench did";
  const [, cycle, port, actual, expected] =
    /^cycle (\d+): (\w+) is (\w+), expected (\w+)/.exec(reason) ?? [];
  const mismatch = port ? { cycle: Number(cycle), port, actual, expected } : undefined;
  return { passed: false, mismatch, reason };
}
