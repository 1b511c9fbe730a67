/** Measures the points of a study on this machine. Each finished run is cached. */

import { Piscina } from "piscina";
import { inFileWords, type Mapping } from "../../base/document.js";
import { InputError, ToolError, ToolTimeout } from "../../base/errors.js";
import { PACKAGE_ROOT, VERSION } from "../../base/package.js";
import type { TextFile } from "../../base/text-file.js";
import type { Instance, StoredParams } from "../../generators/contract/instance.js";
import { render } from "../../generators/contract/render.js";
import { keyAdvice } from "../../sources/spec.js";
import { type Area, type AreaOptions, area, areaOfRendered } from "../../synth/area.js";
import { findYosys } from "../../synth/yosys.js";
import { requireTool, TOOLS } from "../../system/tools.js";
import { concurrencyOf, type JobOptions, runJobs } from "../executors/jobs.js";
import { plainValue } from "./point.js";
import type { RenderTask } from "./render-worker.js";
import type { Figures, PointResult } from "./results.js";
import type { Point, Study } from "./study.js";
import { subjectOf } from "./subjects.js";

export interface Measured {
  readonly point: PointResult;
  /** Whether a tool had to run, because the result was not cached. */
  readonly synthesized: boolean;
}

type Outcome = Pick<PointResult, "status"> & Partial<PointResult>;

/** Whole numbers become numbers, so that a chart can put them on a scale. */
function typed(values: Mapping = {}): StoredParams {
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, plainValue(value)]));
}

class Sweeper {
  readonly synthesized = new Set<Point>();

  constructor(
    private readonly study: Study,
    private readonly renderers: Piscina<RenderTask, TextFile[]>,
  ) {}

  async measure(point: Point): Promise<PointResult> {
    const { label, block, device, axes } = point;
    const place = { label, block, device, axes };
    const ofDesign = typed(point.designParameters);
    const subject = subjectOf(point, this.study);
    if (subject instanceof InputError) {
      const given = Object.entries(point.params).map(([key, value]) => [key, String(value)]);
      const parameters = { ...ofDesign, ...Object.fromEntries(given) };
      return { ...place, parameters, status: "illegal", reason: inFileWords(subject.message) };
    }
    if (!("block" in subject)) {
      const spec = { files: [], ...point.design, folder: this.study.folder };
      const outcome = await this.size(point, (options) => area(spec, options));
      return { ...place, top: subject.top, parameters: ofDesign, ...outcome };
    }
    // A parameter that only sets a notation, such as polyNotation, is absent from the resolved
    // parameters.
    const spelt = axes
      .filter((key) => !(key in subject.parameters) && key in point.params)
      .map((key) => [key, point.params[key]]);
    const parameters = { ...ofDesign, ...subject.parameters, ...Object.fromEntries(spelt) };
    const outcome = await this.sizeBlock(subject, point);
    const warnings = [...subject.warnings.map(inFileWords), ...(outcome.warnings ?? [])];
    return {
      ...place,
      parameters,
      ...outcome,
      warnings: warnings.length > 0 ? warnings : undefined,
    };
  }

  private async sizeBlock(instance: Instance, point: Point): Promise<Outcome> {
    const { block, paths, module, latency } = instance;
    const parameters = { ...instance.parameters, ...paths };
    const bitsPerClock =
      typeof parameters.dataWidth === "number" ? parameters.dataWidth : undefined;
    // A wrapper is quick to render, and a worker would have to read its design again.
    const rtl = instance.wrapper
      ? render(instance)
      : await this.renderers.run({ block, parameters, module });
    const sizeWith = (options: AreaOptions): Promise<Area> =>
      areaOfRendered(instance, rtl, options, this.study.folder);
    return this.size(point, sizeWith, { latency, bitsPerClock });
  }

  /** `known` are the figures that need no tool. */
  private async size(
    point: Point,
    sizeWith: (options: AreaOptions) => Promise<Area>,
    known: Partial<Figures> = {},
  ): Promise<Outcome> {
    const { device } = point;
    const { timing, seeds, timeout } = this.study;
    const { bitsPerClock } = known;
    let figures: Partial<Figures> = {};
    try {
      const sized = await sizeWith({ device, timeout });
      const { luts, flipFlops, carries, rams, dsps, depth } = sized;
      figures = { luts, flipFlops, carries, rams, dsps, depth, ...known };
      const timed =
        timing && device === "ice40" ? await sizeWith({ timing, seeds, timeout }) : sized;
      if (!sized.cached || !timed.cached) this.synthesized.add(point);
      const { fmaxMHz, seedsMHz, warnings = [] } = timed;
      const throughputGbps = fmaxMHz && bitsPerClock && Math.round(fmaxMHz * bitsPerClock) / 1000;
      return {
        ...{ status: "ok", ...figures, fmaxMHz, throughputGbps, seedsMHz },
        ...(warnings.length > 0 && { warnings }),
      };
    } catch (error) {
      if (!(error instanceof ToolError || error instanceof InputError)) throw error;
      this.synthesized.add(point);
      return {
        status: error instanceof ToolTimeout ? "timeout" : "failed",
        ...figures,
        reason: point.design ? keyAdvice(error.message) : error.message,
      };
    }
  }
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
