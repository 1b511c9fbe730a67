/** The CHECK instruction: a HINT that RISC-V sets aside for custom use. */

/** The frame and the check modules, in the order of their module numbers. */
export const UNITS = ["frame", "icm", "ahbm", "mlr", "ddt", "extension"] as const;

export type Unit = (typeof UNITS)[number];

/** Every unit has `test` as operation 0 and `read` as operation 1. */
export const FIRST_OWN_OPERATION = 2;

/** Each unit's own operations, in the order of their numbers. */
export const OPERATIONS = {
  frame: ["enable", "disable"],
  icm: ["start", "end", "memory"],
  ahbm: ["watch", "beat", "forget", "limits"],
  mlr: ["randomise", "relocate"],
  ddt: ["start", "end", "table", "thread", "grant", "forget"],
  extension: [],
} as const satisfies Record<Unit, readonly string[]>;

export type Operation = "test" | "read" | (typeof OPERATIONS)[Unit][number];

export interface Check {
  readonly module: number;
  readonly operation: number;
  readonly blocking: boolean;
}

/** slli, srli, slt and sltu, without their operands. */
const FORMS = [0x1013, 0x5013, 0x2033, 0x3033];
const OPERANDS = 0x01ff8000;
/** `slli x0, x0, 31` begins a semihosting call. */
const SEMIHOSTING = 0x01f01013;

export function operationsOf(module: number): readonly (Operation | undefined)[] {
  return ["test", "read", ...(OPERATIONS[UNITS[module]] ?? [])];
}

/** `register` is the number of the register that holds the parameter. */
export function encodeCheck({ module, operation, blocking }: Check, register: number): number {
  const form = FORMS[2 * Number(blocking) + (module >> 2)];
  return form | ((module & 3) << 23) | (operation << 20) | (register << 15);
}

export function decodeCheck(word: number): Check | undefined {
  const form = FORMS.indexOf(word & ~OPERANDS);
  if (form < 0 || word === SEMIHOSTING) return undefined;
  return {
    module: 4 * (form & 1) + ((word >> 23) & 3),
    operation: (word >> 20) & 7,
    blocking: form > 1,
  };
}
