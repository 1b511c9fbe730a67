/**
 * A sticky alarm that names its cause. A block's template calls three partials with one `AlarmView`:
 *
 * - `alarm-causes` declares a constant for each cause, such as `CauseTimeout`.
 * - `alarm-select` declares the wire `name` with the code of this cycle's most urgent condition.
 * - `alarm` keeps the first code that is not `CauseNone`. It takes `cause`, the wire with that
 *   code, and `pc` if the alarm has a fault PC.
 */

import { bitLength } from "../../base/math/bits.js";
import type { Cause } from "../contract/interfaces.js";

/** What `fault_pc_o` shows while there is no alarm. */
export type IdleFaultPc = "anything" | "last alarm" | "zero";

export interface AlarmOptions {
  /** In the order of their codes, from 1. */
  readonly causes: readonly Cause[];
  /** By default, the fewest bits that hold every code. */
  readonly width?: number;
  /** For each cause that can occur, the signal that raises it. The most urgent comes first. */
  readonly conditions: Readonly<Record<string, string | false>>;
  /** Causes that the template names by itself, beside those of `conditions`. */
  readonly alsoUsed?: readonly string[];
  /** Ends the alarm. A cause in the same cycle starts a new one. */
  readonly clear?: string;
  /** Ends the alarm, and drops a cause in the same cycle. */
  readonly restart?: string;
  /** While this is high, the alarm stays as it is. */
  readonly freeze?: string;
  readonly faultPc?: IdleFaultPc;
  /** The wires to drive, if they are not `error_o` and `cause_o`. */
  readonly outputs?: { readonly error: string; readonly cause: string | false };
}

export interface CauseConstant {
  readonly constant: string;
  readonly code: number;
  readonly meaning: string;
}

export interface AlarmCondition {
  /** Padded, so that the conditions stand in a column. */
  readonly signal: string;
  readonly constant: string;
}

export interface AlarmView {
  readonly width: number;
  /** Only those that are used, because an unused constant is a lint warning. */
  readonly constants: readonly CauseConstant[];
  readonly conditions: readonly AlarmCondition[];
  readonly clear: string | false;
  readonly restart: string | false;
  readonly freeze: string | false;
  readonly faultPc: false | { readonly isReset: boolean; readonly holds: boolean };
  readonly errorOutput: string;
  readonly causeOutput: string | false;
}

/** "bus_error" gives `CauseBusError`. */
export function causeConstant(name: string): string {
  const words = name.split(/[^A-Za-z0-9]+/);
  return `Cause${words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("")}`;
}

export function alarmView(options: AlarmOptions): AlarmView {
  const { causes, alsoUsed = [], clear = false, restart = false, freeze = false } = options;
  const { width = bitLength(causes.length), faultPc, outputs } = options;
  const raised = Object.entries(options.conditions).flatMap(([name, signal]) =>
    signal ? [{ name, signal }] : [],
  );
  const used = [...raised.map(({ name }) => name), ...alsoUsed];
  const unknown = used.find((name) => !causes.some((cause) => cause.name === name));
  if (unknown !== undefined) throw new Error(`The alarm has no cause "${unknown}"`);
  if (causes.length >= 2 ** width) throw new Error(`${width} bits cannot hold every cause`);
  const column = Math.max(...raised.map(({ signal }) => signal.length));
  return {
    ...{ width, clear, restart, freeze },
    constants: causes.flatMap(({ name, meaning }, i) =>
      used.includes(name) ? [{ constant: causeConstant(name), code: i + 1, meaning }] : [],
    ),
    conditions: raised.map(({ name, signal }) => ({
      signal: signal.padEnd(column),
      constant: causeConstant(name),
    })),
    faultPc: faultPc ? { isReset: faultPc !== "anything", holds: faultPc === "last alarm" } : false,
    errorOutput: outputs?.error ?? "error_o",
    causeOutput: outputs?.cause ?? "cause_o",
  };
}
