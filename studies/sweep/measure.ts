/** Measures the points of a study on this machine. Each finished run is cached. */

import { Piscina } from "piscina";
import { inFileWords } from "../../base/document.js";
import { InputError, ToolError, ToolTimeout } from "../../base/errors.js";
import { PACKAGE_ROOT, VERSION } from "../../base/package.js";
import type { TextFile } from "../../base/text-file.js";
import type { Instance } from "../../generators/contract/instance.js";
import { findBlock } from "../../generators/registry.js";
import { bindBlock } from "../../project/bind.js";
import { areaOfRendered } from "../../synth/area.js";
import { findYosys } from "../../synth/yosys.js";
import { requireTool, TOOLS } from "../../system/tools.js";
import { concurrencyOf, type JobOptions, runJobs } from "../executors/jobs.js";
import type { RenderTask } from "./render-worker.js";
import type { PointResult } from "./results.js";
import type { Point, Study } from "./study.js";

export interface Measured {
  readonly point: PointResult;
  /** Whether a tool had to run, because the result was not cached. */
  readonly synthesized: boolean;
}

function bindPoint({ block, params }: Point, { folder }: Study): Instance | InputError {
  try {
    return bindBlock(findBlock(block), params, undefined, folder);
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

class Sweeper {
  readonly synthesized = new Set<Point>();

  constructor(
    private readonly study: Study,
    private readonly renderers: Piscina<RenderTask, TextFile[]>,
  ) {}

  async measure(point: Point): Promise<PointResult> {
    const { label, block, device, axes } = point;
    const instance = bindPoint(point, this.study);
    if (instance instanceof InputError) {
      const given = Object.entries(point.params).map(([key, value]) => [key, String(value)]);
      const reason = inFileWords(instance.message);
      return {
        label,
        block,
        device,
        axes,
        parameters: Object.fromEntries(given),
        status: "illegal",
        reason,
      };
    }
    // A parameter that only sets a notation, such as polyNotation, is absent from the resolved
    // parameters.
    const spelt = axes
      .filter((key) => !(key in instance.parameters))
      .map((key) => [key, point.params[key]]);
    const parameters = { ...instance.parameters, ...Object.fromEntries(spelt) };
    const warnings = instance.warnings.length > 0 ? instance.warnings.map(inFileWords) : undefined;
    return {
      label,
      block,
      device,
      axes,
      parameters,
      warnings,
      ...(await this.size(instance, point)),
    };
  }

  private async size(
    instance: Instance,
    point: Point,
  ): Promise<Pick<PointResult, "status"> & Partial<PointResult>> {
    const { device } = point;
    const { block, paths, module, latency } = instance;
    const parameters = { ...instance.parameters, ...paths };
    const { timing, seeds, timeout } = this.study;
    const bitsPerClock =
      typeof parameters.dataWidth === "number" ? parameters.dataWidth : undefined;
    const rtl = await this.renderers.run({ block, parameters, module });
    let figures: Partial<PointResult> = {};
    try {
      const area = await areaOfRendered(instance, rtl, { device, timeout });
      const { luts, flipFlops, carries, rams, depth } = area;
      figures = { luts, flipFlops, carries, rams, depth, latency, bitsPerClock };
      const timed =
        timing && device === "ice40"
          ? await areaOfRendered(instance, rtl, { timing, seeds, timeout })
          : area;
      if (!area.cached || !timed.cached) this.synthesized.add(point);
      const { fmaxMHz, seedsMHz } = timed;
      const throughputGbps = fmaxMHz && bitsPerClock && Math.round(fmaxMHz * bitsPerClock) / 1000;
      return { status: "ok", ...figures, fmaxMHz, throughputGbps, seedsMHz };
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      this.synthesized.add(point);
      return {
        status: error instanceof ToolTimeout ? "timeout" : "failed",
        ...figures,
        reason: error.message,
      };
    }
  }
}

export function checkSomeLegal(study: Study): void {
  const { points } = study;
  if (points.some((point) => !(bindPoint(point, study) instanceof InputError))) return;
  const first = bindPoint(points[0], study);
  const reason = first instanceof InputError ? inFileWords(first.message) : "";
  throw new InputError(`No point of the study is legal. The first is refused because: ${reason}`);
}

export async function toolsFor({ timing }: Study): Promise<Record<string, string>> {
  const yosys = await findYosys();
  return {
    cedgen: VERSION,
    yosys: `${yosys.version}, ${yosys.source === "PATH" ? "from PATH" : "embedded"}`,
    ...(timing && { nextpnr: await requireTool(TOOLS.nextpnr) }),
  };
}

/** `chosen` are indices into the study's points. `keep` receives each result as it finishes. */
export function measure(
  study: Study,
  chosen: readonly number[],
  options: JobOptions,
  keep?: (index: number, measured: Measured) => Promise<void>,
): Promise<Measured[]> {
  const renderers = new Piscina<RenderTask, TextFile[]>({
    filename: new URL("dist/studies/sweep/render-worker.js", PACKAGE_ROOT).href,
    minThreads: 1,
    maxThreads: concurrencyOf(options),
    idleTimeout: 600_000,
  });
  const sweeper = new Sweeper(study, renderers);
  async function work(index: number): Promise<Measured> {
    const point = await sweeper.measure(study.points[index]);
    const measured = { point, synthesized: sweeper.synthesized.has(study.points[index]) };
    await keep?.(index, measured);
    return measured;
  }
  return runJobs(chosen, work, options).finally(() => renderers.destroy());
}
