/** What a block or a user's design costs on an FPGA. */

import { z } from "zod";
import { InputError } from "../base/errors.js";
import { indices } from "../base/math/bits.js";
import { choice, integer, parseParams, toggle } from "../base/params.js";
import type { TextFile } from "../base/text-file.js";
import type { Instance } from "../generators/contract/instance.js";
import { render } from "../generators/contract/render.js";
import type { Snapshot } from "../sources/snapshot.js";
import type { SourceSpec } from "../sources/spec.js";
import { requireTool, TOOLS } from "../system/tools.js";
import { MissingModule } from "./design/refusals.js";
import { snapshotToSize, wrapperToSize } from "./design/snapshot.js";
import { userSubject } from "./design/subject.js";
import { DEVICE_NAMES, DEVICES, type DeviceName } from "./devices.js";
import { countResources, type Resources } from "./netlist.js";
import { type Frontend, generatedSubject, type Setup, Synthesis } from "./synthesis.js";
import {
  blockPins,
  checkTimeable,
  harnessFile,
  median,
  NEXTPNR_FLAGS,
  type Pin,
  pinoutOf,
  placeAndRoute,
} from "./timing.js";
import { findYosys, type Yosys } from "./yosys.js";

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
  /** For a user's design or a wrapper, the command of Yosys that read it. */
  readonly frontend?: Frontend;
  readonly warnings?: readonly string[];
}

interface Settings extends Setup {
  readonly seeds: number;
  /** Its version, if the clock frequency is wanted. */
  readonly nextpnr: string | undefined;
}

async function settingsOf(given: AreaOptions): Promise<Settings> {
  const { device, timing, seeds, timeout } = parseParams(areaParams, given);
  if (timing && device !== "ice40") {
    throw new InputError(`--timing is for --device ice40 only, not ${device}.`);
  }
  const nextpnr = timing ? await requireTool(TOOLS.nextpnr) : undefined;
  return { device, seeds, timeout, nextpnr, yosys: await findYosys() };
}

async function timingOf(
  synthesis: Synthesis,
  pins: readonly Pin[],
  { nextpnr, seeds, timeout }: Settings,
): Promise<Partial<Timing>> {
  if (!nextpnr) return {};
  const harness = harnessFile(synthesis.top, pins);
  return synthesis.measure([nextpnr, NEXTPNR_FLAGS, seeds], harness, async ({ folder }) => {
    const seedsMHz: number[] = [];
    for (const i of indices(seeds)) seedsMHz.push(await placeAndRoute(folder, i + 1, timeout));
    return { fmaxMHz: median(seedsMHz), seedsMHz, nextpnr };
  });
}

function resourcesOf(synthesis: Synthesis, device: DeviceName): Promise<Resources> {
  return synthesis.measure("resources", undefined, async ({ netlist }) =>
    countResources(netlist, synthesis.top, DEVICES[device]),
  );
}

/** The resources of any Verilog, counted as a block's are. */
export async function areaOfVerilog(
  top: string,
  rtl: readonly TextFile[],
  device: DeviceName,
): Promise<Resources> {
  const settings = await settingsOf({ device });
  return resourcesOf(new Synthesis(generatedSubject(top, rtl), settings), device);
}

function uncountedCells({ cells }: Resources, device: DeviceName): string[] {
  const isCounted = (type: string): boolean =>
    /^(VCC|GND|VHI|VLO)$/.test(type) ||
    DEVICES[device].cells.some(({ pattern }) => pattern.test(type));
  const others = Object.entries(cells).flatMap(([type, n]) =>
    isCounted(type) ? [] : `${n} ${type}`,
  );
  return others.length > 0
    ? [`It also has cells that no figure counts: ${others.join(", ")}.`]
    : [];
}

async function areaOfSnapshot(snapshot: Snapshot, given: AreaOptions): Promise<Area> {
  const settings = await settingsOf(given);
  const { device, yosys } = settings;
  const { top } = snapshot;
  const synthesis = new Synthesis(await userSubject(snapshot, settings), settings);
  const { resources, pinout, frontend, warnings } = await synthesis.measure(
    "design",
    undefined,
    async ({ netlist, frontend, warnings }) => ({
      ...{ frontend, warnings, pinout: pinoutOf(netlist.modules[top]) },
      resources: countResources(netlist, top, DEVICES[device]),
    }),
  );
  const ofTiming = settings.nextpnr ? checkTimeable(top, pinout) : [];
  const timing = await timingOf(synthesis, pinout.pins, settings);
  return {
    ...{ module: top, device, ...resources, ...timing, yosys, cached: synthesis.cached, frontend },
    warnings: [
      ...snapshot.warnings,
      ...warnings,
      ...uncountedCells(resources, device),
      ...ofTiming,
    ],
  };
}

/** A module that Yosys misses is looked for in all of the libraries' files. */
async function areaOfDesign(spec: SourceSpec, options: AreaOptions): Promise<Area> {
  const modules: string[] = [];
  for (let snapshot = snapshotToSize(spec); ; ) {
    try {
      return await areaOfSnapshot(snapshot, options);
    } catch (error) {
      if (!(error instanceof MissingModule) || modules.includes(error.module)) throw error;
      modules.push(error.module);
      const larger = snapshotToSize(spec, modules);
      if (larger.files.length === snapshot.files.length) throw error;
      snapshot = larger;
    }
  }
}

/**
 * Like `area`, for RTL that is already rendered. A wrapper's count includes the modules inside it,
 * whose memory files are looked for in `folder`.
 */
export async function areaOfRendered(
  instance: Pick<Instance, "module" | "ports" | "wrapper">,
  rtl: readonly TextFile[],
  given: AreaOptions,
  folder = ".",
): Promise<Area> {
  const { module, wrapper } = instance;
  if (wrapper)
    return areaOfSnapshot(wrapperToSize(module, rtl, wrapper.sources().snapshot, folder), given);
  const settings = await settingsOf(given);
  const { device, yosys } = settings;
  const synthesis = new Synthesis(generatedSubject(module, rtl), settings);
  const resources = await resourcesOf(synthesis, device);
  const timing = await timingOf(synthesis, blockPins(instance), settings);
  return { module, device, ...resources, ...timing, yosys, cached: synthesis.cached };
}

/** Sizes a block, or a design of the user's. */
export async function area(
  subject: Instance | SourceSpec,
  options: AreaOptions = {},
): Promise<Area> {
  if ("block" in subject) return areaOfRendered(subject, render(subject), options);
  return areaOfDesign(subject, options);
}
