import type { ModuleSpec } from "../../contract/modules.js";
import { CLOCK, port, resetOf } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { portLines } from "./columns.js";
import { isExposed, type LockstepParams, type Shape } from "./params.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE } from "./patterns.js";
import {
  binary,
  checkerPorts,
  copiesOf,
  type Group,
  groupsOf,
  lateCopiesOf,
  resetFor,
  signalOf,
  WIDTH_NAMES,
} from "./ports.js";

interface DelayView {
  readonly delay: number;
  readonly isMultiCycle: boolean;
  readonly timescale: string | false;
}

/** The direct or the held outputs. `main`, `shadow` and `third` are the nets that are compared. */
interface GroupView {
  readonly group: Group;
  /** The parameter that gives its width. */
  readonly size: string;
  readonly main: string;
  readonly shadow: string;
  readonly third: string | undefined;
  readonly compared: readonly string[];
}

interface DelayedCopyView {
  readonly copy: string;
  readonly reset: string;
  /** The flip-flop that releases this copy's asynchronous reset. No two copies share one. */
  readonly released: string;
}

interface HandshakeView {
  /** Whether the held bit is the valid, and not the ready. */
  readonly sends: boolean;
  readonly bit: number;
  /** The shift registers that record recent transfers: two that are compared, or three that are voted on. */
  readonly registers: readonly string[];
  /** The net that the record is read from. */
  readonly recent: string;
}

interface CheckerView extends DelayView {
  readonly parameters: readonly string[];
  readonly portLines: readonly string[];
  readonly enableOff: string;
  readonly alarmQuiet: string;
  readonly alarmRaised: string;
  /** The compared bits of each copy, as a sum of parameters. */
  readonly width: string;
  readonly isDelayed: boolean;
  /** In a shift register of `delay` bits, the top bit and the range of the others. */
  readonly lastStage: number;
  readonly lowerStages: string;
  readonly votes: boolean;
  readonly mainActsUnvoted: boolean;
  /** Whether a difference between the two start-up timers is an alarm. Three are voted on. */
  readonly comparesTimers: boolean;
  /** The same for a handshake's two records of recent transfers. */
  readonly comparesRecords: boolean;
  /** "!" if resets are active high. */
  readonly resetInversion: string;
  readonly outOfReset: string;
  readonly hasInputs: boolean;
  readonly hasDirect: boolean;
  readonly hasHeld: boolean;
  readonly delayedCopies: readonly DelayedCopyView[];
  readonly groups: readonly GroupView[];
  readonly anyMismatch: string;
  readonly testFlips: string;
  /** The mismatch that blocks the held outputs in its own cycle. */
  readonly blockingMismatch: string;
  /** The net that the held outputs are taken from. */
  readonly heldSource: string;
  readonly handshakes: readonly HandshakeView[];
  /** Whether there are held bits beside those of the handshakes. */
  readonly hasPayload: boolean;
}

const checkerTemplate = template<CheckerView>("blocks/lockstep/checker");
const delayTemplate = template<DelayView>("blocks/lockstep/delay");

/** The widths that the checker has a parameter for. */
export function widthsOf(shape: Shape): (keyof Shape["widths"])[] {
  const hasInputs = shape.delay > 0 && shape.widths.input > 0;
  return [...(hasInputs ? (["input"] as const) : []), ...groupsOf(shape).toReversed()];
}

/** The net in the checker that holds a copy's outputs when they are compared. */
export function comparedNet({ delay }: Shape, copy: string, group: Group): string {
  return copy === "main" && delay > 0 ? `main_${group}_delayed` : `${copy}_${group}_i`;
}

function groupView(shape: Shape, group: Group): GroupView {
  const compared = copiesOf(shape).map((copy) => comparedNet(shape, copy, group));
  const [main, shadow, third] = compared;
  return { group, size: WIDTH_NAMES[group], main, shadow, third, compared };
}

function handshakeView(sends: boolean, bit: number, votes: boolean): HandshakeView {
  const name = `recent_transfer${bit}`;
  const registers = (votes ? ["a", "b", "c"] : ["a", "b"]).map((copy) => `${name}_${copy}_q`);
  return { sends, bit, registers, recent: votes ? name : registers[0] };
}

export function checkerModules(params: LockstepParams): ModuleSpec[] {
  const { delay, copies, widths, handshakes, wrapped } = params;
  const { port: resetPort, activeLow } = resetOf(params.reset);
  const groups = groupsOf(params);
  const votes = copies === 3;
  const ports = [
    ...[CLOCK, resetPort].map((name) => signalOf(port(name))),
    ...checkerPorts(params),
  ];
  const delayView: DelayView = {
    delay,
    isMultiCycle: delay > 1,
    timescale: wrapped?.timescale ?? false,
  };
  const checker = checkerTemplate({
    ...delayView,
    parameters: widthsOf(params).map((kind) => `${WIDTH_NAMES[kind]} = ${widths[kind]}`),
    portLines: portLines(ports, true),
    enableOff: binary(LOCKSTEP_ENABLE.off),
    alarmQuiet: binary(LOCKSTEP_ALARM.quiet),
    alarmRaised: binary(LOCKSTEP_ALARM.raised),
    width: groups.map((group) => WIDTH_NAMES[group]).join(" + "),
    isDelayed: delay > 0,
    lastStage: delay - 1,
    lowerStages: delay > 2 ? `${delay - 2}:0` : "0",
    votes,
    mainActsUnvoted: isExposed(params),
    comparesTimers: !votes && delay > 0 && widths.held > 0,
    comparesRecords: !votes && delay > 0 && handshakes.length > 0,
    resetInversion: activeLow ? "" : "!",
    outOfReset: activeLow ? resetPort : `!${resetPort}`,
    hasInputs: widths.input > 0,
    hasDirect: widths.direct > 0,
    hasHeld: widths.held > 0,
    delayedCopies: lateCopiesOf(params).map((copy) => ({
      copy,
      reset: resetFor(copy, params),
      released: `${copy === "third" ? "third_live_q" : "live_q"}[${delay - 1}]`,
    })),
    groups: groups.map((group) => groupView(params, group)),
    anyMismatch: groups.map((group) => `mismatch_${group}`).join(votes ? " | " : " || "),
    testFlips: groups.length > 1 ? "{test_flip_direct, test_flip_held}" : `test_flip_${groups[0]}`,
    blockingMismatch: delay > 0 ? "mismatch_now" : "mismatch_held",
    heldSource: votes ? "voted_held" : comparedNet(params, "main", "held"),
    handshakes: handshakes.map(({ sends }, bit) => handshakeView(sends, bit, votes)),
    hasPayload: widths.held > handshakes.length,
  });
  const delayLine = { suffix: "_delay", ...delayTemplate(delayView) };
  return [{ suffix: "", ...checker }, ...(delay > 0 ? [delayLine] : [])];
}
