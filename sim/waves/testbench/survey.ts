/** Chooses the simulators for a testbench, and finds its instances without running it. */

import { dirname } from "node:path";
import { InputError, ToolError } from "../../../base/errors.js";
import { expand } from "../../../sources/lists.js";
import { topCandidates } from "../../../sources/snapshot.js";
import { languageOf, SourceFile } from "../../../sources/source-file.js";
import type { SourceSpec } from "../../../sources/spec.js";
import { isCalled, vhdlUnits } from "../../../sources/top.js";
import { requireBlocking } from "../../../system/blocking.js";
import { ghdl } from "./ghdl.js";
import { icarus } from "./icarus.js";
import type { Instance } from "./instance.js";
import type { Elaborated, Recorder } from "./simulator.js";
import type { Testbench } from "./spec.js";
import { verilator } from "./verilator.js";

export class NeverEnds extends InputError {}

export interface Setting {
  /** The design and the testbench together, with the testbench as the top. */
  readonly spec: SourceSpec;
  /** In the order to try them. */
  readonly recorders: readonly Recorder[];
  /** Where the testbench's relative paths may start. */
  readonly searched: readonly string[];
}

function topOf(spec: SourceSpec, { files, top }: Testbench): string {
  if (top !== undefined) return top;
  const own = new Set(topCandidates({ folder: spec.folder, files }));
  const roots = topCandidates(spec).filter((name) => own.has(name));
  if (roots.length === 1) return roots[0];
  const found = roots.length > 0 ? `the modules ${roots.join(", ")}` : "no top module";
  throw new InputError(`The testbench has ${found}. Name one with the key top in stimulus.`);
}

export function settingOf(design: SourceSpec, testbench: Testbench): Setting {
  const { folder = ".", libraries, verilatorFlags } = design;
  const foreign = testbench.files.find((path) => /\.(py|cc|cpp|tcl|do)$/i.test(path));
  const { files } = expand({ folder, files: testbench.files });
  const sources = files.filter((path) => languageOf(path) !== "other");
  if (foreign && (sources.length === 0 || !/\.c/i.test(foreign)))
    throw new InputError(
      `${foreign} is no Verilog or VHDL testbench. Run it yourself, and give its waveform with the key file.`,
    );
  const both = {
    ...{ folder, libraries, verilatorFlags, parameters: testbench.parameters },
    files: [...design.files, ...testbench.files],
    defines: { ...design.defines, ...testbench.defines },
    includes: [...(design.includes ?? []), ...(testbench.includes ?? [])],
  };
  const spec = { ...both, top: topOf(both, testbench) };
  const isVhdl = sources.some(
    (path) =>
      languageOf(path) === "vhdl" &&
      vhdlUnits(new SourceFile(path)).some((unit) => isCalled(unit, spec.top)),
  );
  const suited = isVhdl ? [ghdl] : [verilator, icarus];
  const recorders = suited.filter(({ name }) => (testbench.simulator ?? name) === name);
  if (recorders.length === 0)
    throw new InputError(
      `simulator ${testbench.simulator} cannot run a ${isVhdl ? "VHDL" : "Verilog"} testbench.`,
    );
  return { spec, recorders, searched: [...new Set([folder, ...sources.map((p) => dirname(p))])] };
}

/** Why each simulator that was tried could not record the testbench. */
export class Attempts {
  private readonly failures: { readonly recorder: Recorder; readonly error: Error }[] = [];

  add(recorder: Recorder, error: unknown): void {
    if (!(error instanceof InputError || error instanceof ToolError)) throw error;
    this.failures.push({ recorder, error });
  }

  async elaborate(
    recorder: Recorder,
    { spec, searched }: Setting,
  ): Promise<Elaborated | undefined> {
    try {
      requireBlocking(recorder.tools[0]);
      return await recorder.elaborate(spec, searched);
    } catch (error) {
      this.add(recorder, error);
      return undefined;
    }
  }

  /** For a run in which `used` did record it. */
  warnings(used: Recorder): string[] {
    return this.failures.map(({ recorder, error }) => {
      const lines = error.message.split("\n");
      const cause = lines[0].endsWith(":") ? lines[1] : lines[0];
      return `${used.title} ran the testbench. With ${recorder.title}: ${cause}`;
    });
  }

  refusal(): Error {
    const { failures } = this;
    if (new Set(failures.map(({ error }) => error.message)).size === 1) return failures[0].error;
    const text = failures.map(({ recorder, error }) => `${recorder.title}: ${error.message}`);
    const advice = "If another simulator runs it, give that one's waveform with the key file.";
    const isInput = failures.some(({ error }) => error instanceof InputError);
    return new (isInput ? InputError : ToolError)([...text, advice].join("\n"));
  }
}

/** The testbench, and then every instance under it. */
export async function surveyTestbench(setting: Setting): Promise<readonly Instance[]> {
  const attempts = new Attempts();
  for (const recorder of setting.recorders) {
    const elaborated = await attempts.elaborate(recorder, setting);
    if (elaborated) return elaborated.instances;
  }
  throw attempts.refusal();
}
