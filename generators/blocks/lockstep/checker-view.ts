import type { ModuleSpec } from "../../contract/modules.js";
import { CLOCK, port, resetOf } from "../../contract/ports.js";
import { portLines } from "./columns.js";
import { isExposed, type LockstepParams, type Shape } from "./params.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE } from "./patterns.js";
import {
  binary,
  checkerPorts,
  copiesOf,
  groupsOf,
  lateCopiesOf,
  resetFor,
  signalOf,
  WIDTH_NAMES,
} from "./ports.js";

/** The widths that the checker has a parameter for. */
export function widthsOf(shape: Shape): (keyof Shape["widths"])[] {
  const hasInputs = shape.delay > 0 && shape.widths.input > 0;
  return [...(hasInputs ? (["input"] as const) : []), ...groupsOf(shape).toReversed()];
}

function groupViews(shape: Shape): object[] {
  return groupsOf(shape).map((group) => {
    const [main, shadow, third] = copiesOf(shape).map((copy) =>
      copy === "main" && shape.delay > 0 ? `late_${group}` : `${copy}_${group}_i`,
    );
    return {
      ...{ group, size: WIDTH_NAMES[group], main, shadow, third },
      compared: [main, shadow, third].map((net, index) => ({ net, index })),
    };
  });
}

export function checkerModules(params: LockstepParams): ModuleSpec[] {
  const { delay, copies, widths, handshakes, wrapped } = params;
  const { port: resetPort, activeLow } = resetOf(params.reset);
  const groups = groupsOf(params);
  const ports = [
    ...[CLOCK, resetPort].map((name) => signalOf(port(name))),
    ...checkerPorts(params),
  ];
  const common = {
    ...{ delay, isLate: delay > 0, isLong: delay > 1, last: delay - 1 },
    younger: delay > 2 ? `${delay - 2}:0` : "0",
    timescale: wrapped?.timescale ?? false,
  };
  const view = {
    ...common,
    parameters: widthsOf(params).map((kind) => `${WIDTH_NAMES[kind]} = ${widths[kind]}`),
    portLines: portLines(ports, true),
    ...{ off: binary(LOCKSTEP_ENABLE.off), quiet: binary(LOCKSTEP_ALARM.quiet) },
    raised: binary(LOCKSTEP_ALARM.raised),
    width: groups.map((group) => WIDTH_NAMES[group]).join(" + "),
    ...{ votes: copies === 3, exposed: isExposed(params), not: activeLow ? "" : "!" },
    running: activeLow ? resetPort : `!${resetPort}`,
    ...{ hasInputs: widths.input > 0, hasDirect: widths.direct > 0, holds: widths.held > 0 },
    late: lateCopiesOf(params).map((copy) => ({ copy, reset: resetFor(copy, params) })),
    groups: groupViews(params),
    odd: groups.map((group) => `odd_${group}`).join(copies === 3 ? " | " : " || "),
    probes: groups.length > 1 ? "{probe_direct, probe_held}" : `probe_${groups[0]}`,
    gate: delay > 0 ? "odd" : "odd_held",
    trusted: copies === 3 ? "voted_held" : delay > 0 ? "late_held" : "main_held_i",
    handshakes: handshakes.map(({ sends }, k) => ({ sends, k })),
    pairs: handshakes.length,
    hasPayload: widths.held > handshakes.length,
  };
  const line = { suffix: "_delay", template: "blocks/lockstep/delay", view: common };
  return [{ suffix: "", template: "blocks/lockstep/checker", view }, ...(delay > 0 ? [line] : [])];
}
