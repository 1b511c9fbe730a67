/** What a block costs on an FPGA. Results are cached by RTL, script and tool version. */

import { z } from "zod";
import { InputError } from "../base/errors.js";
import { indices } from "../base/math/bits.js";
import { choice, integer, parseParams, toggle } from "../base/params.js";
import type { TextFile } from "../base/text-file.js";
import type { Instance } from "../generators/contract/instance.js";
import { render } from "../generators/contract/render.js";
import { renderTemplate, template } from "../generators/contract/templates.js";
import { CacheEntry } from "../system/cache.js";
import { inScratch } from "../system/files.js";
import { requireTool, TOOLS } from "../system/tools.js";
import { DEVICE_NAMES, DEVICES, type DeviceName } from "./devices.js";
import { countResources, type Resources } from "./netlist.js";
import { harnessFile, median, NEXTPNR_FLAGS, placeAndRoute } from "./timing.js";
import { findYosys, runYosys, type Yosys } from "./yosys.js";

interface ScriptView {
  readonly top: string;
  /** The arguments of `read_verilog`. */
  readonly sources: string;
  /** The device's synthesis command. */
  readonly synth: string;
  readonly harness: boolean;
}

const scriptTemplate = template<ScriptView>("synth/synthesize");

export const areaParams = z.object({
  device: choice(DEVICE_NAMES, "The FPGA family").default("ice40"),
  timing: toggle(
    "Also place and route on an iCE40 HX8K, to find the maximum clock frequency",
  ).default(false),
  seeds: integer(1, 99, "With --timing, report the median of this many placements").default(1),
  timeout: integer(1, 86_400, "Seconds that one run of a tool may take").default(1800),
});

export type AreaOptions = z.input<typeof areaParams>;

export interface Timing {
  /** The median over the seeds. */
  readonly fmaxMHz: number;
  readonly seedsMHz: readonly number[];
  readonly nextpnr: string;
}

export interface Area extends Resources, Partial<Timing> {
  readonly module: string;
  readonly device: DeviceName;
  readonly yosys: Yosys;
  /** Whether every result came from the cache. */
  readonly cached: boolean;
}

/** Increment this when the way of counting changes, so that older cached counts are not used. */
const METHOD = 1;

class Synthesis {
  cached = true;

  constructor(
    private readonly top: string,
    private readonly rtl: readonly TextFile[],
    private readonly yosys: Yosys,
    private readonly options: z.output<typeof areaParams>,
  ) {}

  /** What `read` makes of the netlist, from the cache if it is there. */
  private measure<Value>(
    inputs: unknown,
    harness: TextFile | undefined,
    read: (netlist: string, folder: string) => Promise<Value>,
  ): Promise<Value> {
    const { top, rtl, yosys, options } = this;
    const paths = rtl.map(({ path }) => path).filter((path) => !path.endsWith(".vh"));
    const sources = [...(paths.some((path) => path.endsWith(".sv")) ? ["-sv"] : []), ...paths].join(
      " ",
    );
    const { synth } = DEVICES[options.device];
    const script = renderTemplate(
      scriptTemplate({ top, sources, synth, harness: harness !== undefined }),
    );
    const files = harness ? [...rtl, harness] : rtl;
    const job = { script, result: "netlist.json", timeoutSeconds: options.timeout };
    return new CacheEntry("area", [METHOD, yosys, script, files, inputs]).remember(() => {
      this.cached = false;
      return inScratch(files, async (folder) => read(await runYosys(yosys, folder, job), folder));
    });
  }

  resources(): Promise<Resources> {
    const device = DEVICES[this.options.device];
    return this.measure("resources", undefined, async (netlist) =>
      countResources(JSON.parse(netlist), this.top, device),
    );
  }

  timing(harness: TextFile, nextpnr: string): Promise<Timing> {
    const { seeds, timeout } = this.options;
    return this.measure([nextpnr, NEXTPNR_FLAGS, seeds], harness, async (_, folder) => {
      const seedsMHz: number[] = [];
      for (const i of indices(seeds)) seedsMHz.push(await placeAndRoute(folder, i + 1, timeout));
      return { fmaxMHz: median(seedsMHz), seedsMHz, nextpnr };
    });
  }
}

/** The resources of any Verilog, counted as a block's are. */
export async function areaOfVerilog(
  top: string,
  rtl: readonly TextFile[],
  device: DeviceName,
): Promise<Resources> {
  return new Synthesis(top, rtl, await findYosys(), areaParams.parse({ device })).resources();
}

/**
 * Like `area`, for RTL that is already rendered. A wrapper's count includes the modules inside it.
 */
export async function areaOfRendered(
  instance: Pick<Instance, "module" | "ports" | "wrapper">,
  rtl: readonly TextFile[],
  given: AreaOptions,
): Promise<Area> {
  const options = parseParams(areaParams, given);
  const { device } = options;
  if (options.timing && device !== "ice40") {
    throw new InputError(`--timing is for --device ice40 only, not ${device}.`);
  }
  const nextpnr = options.timing ? await requireTool(TOOLS.nextpnr) : undefined;
  const yosys = await findYosys();
  const { modules = [], includes = [] } = instance.wrapper?.sources() ?? {};
  const synthesis = new Synthesis(
    instance.module,
    [...modules, ...includes, ...rtl],
    yosys,
    options,
  );
  const resources = await synthesis.resources();
  const timing = nextpnr ? await synthesis.timing(harnessFile(instance), nextpnr) : {};
  const { cached } = synthesis;
  return { module: instance.module, device, ...resources, ...timing, yosys, cached };
}

export async function area(instance: Instance, options: AreaOptions = {}): Promise<Area> {
  return areaOfRendered(instance, render(instance), options);
}
