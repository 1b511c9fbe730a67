/** A machine as its file gives it, in either format. */

import { InputError, quoted } from "../../../base/errors.js";

export const LIMITS = {
  states: 4096,
  rows: 32_768,
  rowsOfState: 2048,
  inputs: 64,
  outputs: 256,
  codeBits: 64,
  nameLength: 200,
} as const;

export interface Row {
  readonly line: number;
  readonly input: string;
  /** Absent for every state. */
  readonly from?: string;
  /** Absent where the next state is left open. */
  readonly to?: string;
  readonly output: string;
}

/** The values of the inputs that make one event. */
export interface FsmEvent {
  readonly name: string;
  readonly cubes: readonly string[];
}

export interface Signals {
  readonly inputs: number;
  readonly outputs: number;
  /** The top bit first. Empty if the file has none. */
  readonly inputNames: readonly string[];
  readonly outputNames: readonly string[];
  /** If the file names them. */
  readonly events?: readonly FsmEvent[];
  /** Whether the file says only which state may follow which, and not when. */
  readonly bare: boolean;
}

export interface Mention {
  readonly name: string;
  readonly line: number;
}

export interface Source extends Signals {
  readonly rows: readonly Row[];
  readonly reset?: Mention;
  readonly codes: readonly (Mention & { readonly bits: string })[];
}

/** Runs `read`, and puts `place` before any error message. Flag names in the message are kept as they are. */
export function at<Result>(place: string | number, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      `${typeof place === "number" ? `line ${place}` : place}: ${error.message}`,
    );
  }
}

export function checkLimit(count: number, limit: number, what: string): void {
  if (count > limit) throw new InputError(`${count} ${what} are past the limit of ${limit}.`);
}

export function checkName(name: string): string {
  checkLimit(name.length, LIMITS.nameLength, "characters in a name");
  if (name.includes("\ufffd")) {
    throw new InputError(`The name ${quoted(name)} is not UTF-8. Save the file as UTF-8.`);
  }
  if (/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u.test(name)) {
    throw new InputError(`The name ${quoted(name)} holds a control or invisible character.`);
  }
  return name.normalize();
}
