/** One run of Yosys, from HDL to a flat netlist. Results are cached by files, script and version. */

import type { TextFile } from "../base/text-file.js";
import { renderTemplate, template } from "../generators/contract/templates.js";
import { CacheEntry } from "../system/cache.js";
import { inScratch } from "../system/files.js";
import { DEVICES, type DeviceName } from "./devices.js";
import type { Netlist } from "./netlist.js";
import { runYosys, type Script, type Yosys } from "./yosys.js";

/** Increment this when the way of counting changes, so that older cached counts are not used. */
export const METHOD = 2;

export const NETLIST = "netlist.json";

export type Frontend = "read_verilog" | "read_slang";

export interface Setup {
  readonly yosys: Yosys;
  readonly device: DeviceName;
  /** Seconds for one run of a tool. */
  readonly timeout: number;
}

export interface Synthesized {
  readonly netlist: Netlist;
  readonly frontend: Frontend;
  readonly warnings: readonly string[];
}

/** What is synthesized: generated RTL, or a user's design. */
export interface Subject {
  readonly top: string;
  /** All that Yosys can read. */
  readonly files: readonly TextFile[];
  /** The ways to read the files, as Yosys commands, in the order to try them. */
  readonly readings: readonly string[];
  /** More options for the device's synthesis command. */
  readonly options?: readonly string[];
  /** `scripts` has the whole script for each of `readings`. */
  synthesize(yosys: Yosys, folder: string, scripts: readonly Script[]): Promise<Synthesized>;
}

interface ScriptView {
  readonly top: string;
  readonly reading: string;
  /** The device's synthesis command. */
  readonly synth: string;
  readonly harness: boolean;
}

const scriptTemplate = template<ScriptView>("synth/synthesize");

export function generatedSubject(top: string, files: readonly TextFile[]): Subject {
  const paths = files.map(({ path }) => path).filter((path) => !path.endsWith(".vh"));
  const flags = paths.some((path) => path.endsWith(".sv")) ? ["-sv"] : [];
  return {
    ...{ top, files, readings: [["read_verilog", ...flags, ...paths].join(" ")] },
    async synthesize(yosys, folder, [script]) {
      const netlist = JSON.parse(await runYosys(yosys, folder, { ...script, result: NETLIST }));
      return { netlist, frontend: "read_verilog", warnings: [] };
    },
  };
}

export class Synthesis {
  /** Whether every result so far came from the cache. */
  cached = true;
  readonly top: string;

  constructor(
    private readonly subject: Subject,
    private readonly setup: Setup,
  ) {
    this.top = subject.top;
  }

  /** What `read` makes of the netlist, from the cache if it is there. `inputs` join the key. */
  measure<Value>(
    inputs: unknown,
    harness: TextFile | undefined,
    read: (result: Synthesized & { readonly folder: string }) => Promise<Value>,
  ): Promise<Value> {
    const { top, subject } = this;
    const { yosys, device, timeout } = this.setup;
    const synth = [DEVICES[device].synth, ...(subject.options ?? [])].join(" ");
    const view = { top, synth, harness: harness !== undefined };
    const texts = subject.readings.map((reading) =>
      renderTemplate(scriptTemplate({ ...view, reading })),
    );
    const scripts = texts.map((script) => ({ script, timeoutSeconds: timeout }));
    const files = harness ? [...subject.files, harness] : subject.files;
    return new CacheEntry("area", [METHOD, yosys, texts, files, inputs]).remember(() => {
      this.cached = false;
      return inScratch(files, async (folder) =>
        read({ folder, ...(await subject.synthesize(yosys, folder, scripts)) }),
      );
    });
  }
}
