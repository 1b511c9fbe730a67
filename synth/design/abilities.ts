/** Asks Yosys whether it has `read_slang`, and which primitives a device has. */

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { renderTemplate, template } from "../../generators/contract/templates.js";
import { CacheEntry } from "../../system/cache.js";
import { inScratch } from "../../system/files.js";
import { DEVICES } from "../devices.js";
import { METHOD, type Setup } from "../synthesis.js";
import { runYosys } from "../yosys.js";

export interface Primitive {
  readonly name: string;
  /** Each value is spelt as Verilog. Yosys gives none for a real. */
  readonly parameters: readonly { name: string; value: string; isReal: boolean }[];
  readonly ports: readonly { name: string; direction: string; high: number }[];
}

export interface Abilities {
  readonly hasSlang: boolean;
  /** Whether synthesis stops at a latch that needs a LUT, unless it is given `-latches`. */
  readonly refusesLatches: boolean;
  readonly primitives: readonly Primitive[];
}

interface ProbeView {
  /** The synthesis command, without and with its options. */
  readonly command: string;
  readonly synth: string;
}

const probeTemplate = template<ProbeView>("synth/probe");

/** RTLIL gives no base for a vector. */
function inVerilog(value = "0"): string {
  return value.replace(/^(\d+)'s?(?=[01xz])/, "$1'b").replace(/^0'.*/, '""');
}

function primitivesIn(rtlil: string): Primitive[] {
  return [...rtlil.matchAll(/^module \\(\w+)\n([\s\S]*?)^end$/gm)].map(([, name, body]) => {
    const parameters = [...body.matchAll(/^ {2}parameter \\(\w+)(?: (.+))?$/gm)];
    const ports = [...body.matchAll(/^ {2}wire (.*?)(input|output|inout) (\d+) .*?\\(\w+)$/gm)];
    return {
      name,
      parameters: parameters.map(([, name, value]) => ({
        name,
        value: inVerilog(value),
        isReal: value === undefined,
      })),
      ports: ports
        .sort((a, b) => Number(a[3]) - Number(b[3]))
        .map(([, options, direction, , name]) => ({
          ...{ name, direction },
          high: Number(/width (\d+)/.exec(options)?.[1] ?? 1) - 1,
        })),
    };
  });
}

export function abilitiesOf({ yosys, device, timeout }: Setup): Promise<Abilities> {
  const { synth } = DEVICES[device];
  const script = renderTemplate(probeTemplate({ synth, command: synth.split(" ")[0] }));
  const job = { script, result: "primitives.il", timeoutSeconds: timeout };
  return new CacheEntry("area", ["abilities", METHOD, yosys, script]).remember(() =>
    inScratch([], async (folder) => {
      const primitives = primitivesIn(await runYosys(yosys, folder, job));
      const read = (name: string): Promise<string> => readFile(join(folder, name), "utf8");
      return {
        primitives,
        hasSlang: /^\s*read_slang\b/m.test(await read("commands.txt")),
        refusesLatches: /^\s*-latches </m.test(await read("options.txt")),
      };
    }),
  );
}
