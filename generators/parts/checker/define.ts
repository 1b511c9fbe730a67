/** Builds a block from a list of checks. Its schema has `coreParams`, which choose the front end. */

import type { z } from "zod";
import type { Random } from "../../../base/math/random.js";
import type { Image } from "../../../firmware/image.js";
import type { Block, Warn } from "../../contract/block.js";
import { namedAlarm } from "../../contract/interfaces.js";
import { situationsOf } from "../../contract/model.js";
import { type ResetStyle, resetParam } from "../../contract/ports.js";
import { retirementAmong } from "../../contract/retirement.js";
import { type CoreParams, quirksOf } from "../cores/quirks.js";
import { type Check, causesOf, latencyOf, signalsOf } from "./check.js";
import { CheckerModel } from "./model.js";
import { CheckerOracle, type Promises } from "./oracle.js";
import { checkerProperties } from "./properties.js";
import { fieldsFor } from "./record.js";
import { checkerStimulus, type Scenario } from "./stimulus.js";
import { checkerModules, checkerPorts, lastCauseOf } from "./view.js";

type PassedThrough =
  ("name" | "job" | "summary" | "examples" | "params") | ("describe" | "cycles" | "longCounters");

interface Checker<Schema extends z.ZodObject, Params extends CoreParams>
  extends Pick<Block<Schema, NoInfer<Params>>, PassedThrough> {
  resolve(given: z.output<Schema>, warn: Warn): Params;
  checks(params: NoInfer<Params>): readonly Check[];
  /** When the alarm must be raised, and when it may be. The oracle is built from this. */
  promises(params: NoInfer<Params>): Promises;
  /** One round of the stimulus, which is repeated. `cycles` must be enough for the first. */
  scenario(params: NoInfer<Params>, random: Random): Scenario;
  /** The models' coverage notes that a run must reach, and the causes that it cannot reach. */
  coverage?(params: NoInfer<Params>): {
    notes?: readonly string[];
    unreachable?: readonly string[];
  };
}

/** What `defineChecker` adds to a checker's own parameters. */
export interface CheckerParams {
  readonly reset: ResetStyle;
  readonly checks: readonly Check[];
  readonly image?: Image;
}

export function defineChecker<Schema extends z.ZodObject, Params extends CoreParams>(
  checker: Checker<Schema, Params>,
): Block<Schema, Params & CheckerParams> {
  const { resolve, checks: checksOf, promises, scenario, coverage, ...own } = checker;
  const reachable = (params: Params & CheckerParams): string[] => {
    const { unreachable = [] } = coverage?.(params) ?? {};
    return causesOf(params.checks).flatMap(({ name }) => (unreachable.includes(name) ? [] : name));
  };
  return {
    ...own,
    resolve(given, warn, reset) {
      const params = resolve(given, warn);
      return { ...params, reset: resetParam.parse(reset), checks: checksOf(params) };
    },
    defaultName: () => own.name.replaceAll("-", "_"),
    ports: (params) => checkerPorts(params.checks, quirksOf(params)),
    latency: ({ checks }) => latencyOf(checks),
    interfaces: ({ checks, image }, ports) => ({
      retirement: { ports: retirementAmong(ports) },
      alarm: namedAlarm(ports, causesOf(checks), lastCauseOf(checks)),
      traceCheck: {
        counters: checks.flatMap(({ counters = [] }) =>
          counters.map(({ name }) => name.slice(0, -2)),
        ),
        drain: Math.max(...checks.map(({ drain = 0 }) => drain)),
        nameOf: (address) => image?.nameOf(address),
      },
    }),
    modules: (params) => checkerModules(params.checks, params.reset, quirksOf(params)),
    model: (params) => new CheckerModel(params.checks, quirksOf(params)),
    properties: (params) => checkerProperties(params.checks, quirksOf(params)),
    oracle: (params) =>
      new CheckerOracle(promises(params), {
        causes: causesOf(params.checks).map(({ name }) => name),
        claimed: reachable(params),
        latency: latencyOf(params.checks),
      }),
    stimulus: (params, random) => {
      const quirks = quirksOf(params);
      const fields = fieldsFor(signalsOf(params.checks, quirks), quirks);
      return checkerStimulus(() => scenario(params, random), fields, random);
    },
    situations: (params) =>
      situationsOf([
        ...reachable(params).map((name) => `alarm: ${name}`),
        ...(coverage?.(params).notes ?? []),
      ]),
  };
}
