/** What a statement of assembly does to the flow of control, and how many instructions it is. */

import type { Statement } from "./assembly.js";
import { RETIRQ } from "./encoding.js";

export interface Transfer {
  readonly kind: "branch" | "jump" | "call" | "return" | "resume";
  /** The target symbol. A jump or a call through a register has none. */
  readonly target?: string;
}

const BRANCH = /^b(eq|ne|lt|ge|gt|le)[uz]?$/;
const [ZERO, LINK] = [/^(zero|x0)$/, /^(ra|x1|t0|x5)$/];
const DATA = /^\.(insn|word|half|short|long|byte|[24]byte)$/;

function linking(rd: string, target?: string): Transfer | string {
  if (ZERO.test(rd) || LINK.test(rd)) return { kind: ZERO.test(rd) ? "jump" : "call", target };
  return `a call that links through ${rd}`;
}

function throughRegister(rd: string, operands: readonly string[]): Transfer | string {
  const [, base = operands[0]] = /\((\w+)\)$/.exec(operands[0] ?? "") ?? [];
  return ZERO.test(rd) && LINK.test(base) ? { kind: "return" } : linking(rd);
}

function mnemonicOf({ name }: Statement): string {
  return name.replace(/^c\./, "");
}

/** Whether it is a macro whose body has more than plain instructions. */
export function hidesFlow({ body = [] }: Statement): boolean {
  return body.some((inner) => inner.kind === "label" || transferOrFault(inner));
}

/** Whether the three instructions of a semihosting call, which a debugger must find together, begin at `i`. */
export function isSemihostingAt(statements: readonly Statement[], i: number): boolean {
  const isShift = (at: number, name: string): boolean =>
    statements[at]?.name === name && ZERO.test(statements[at].operands[0]);
  return isShift(i, "slli") && statements[i + 1]?.name === "ebreak" && isShift(i + 2, "srai");
}

/** A number, or shifted numbers that are ORed together, as the macros of PicoRV32's firmware give. */
function constantIn(text: string): number {
  const terms = text
    .replace(/[()\s]/g, "")
    .split("|")
    .map((term) => term.split("<<").map(Number));
  if (terms.flat().some(Number.isNaN)) return Number.NaN;
  return terms.reduce((sum, [value, shift = 0]) => sum | (value << shift), 0);
}

/** Assemblers have no mnemonic for retirq, so programs give its fields or its word. */
function isRetirq({ name, operands }: Statement): boolean {
  if (/^\.(word|long|4byte)$/.test(name))
    return operands.length === 1 && constantIn(operands[0]) === RETIRQ;
  if (name !== ".insn") return false;
  const [, opcode] = /^r\s+(\S+)$/.exec(operands[0] ?? "") ?? [];
  if (!opcode) return constantIn(operands.at(-1) ?? "") === RETIRQ;
  const [, funct3, funct7, ...registers] = operands;
  return (
    (opcode === "CUSTOM_0" || Number(opcode) === 0x0b) &&
    Number(funct3) === 0 &&
    Number(funct7) === 2 &&
    registers.every((register) => ZERO.test(register))
  );
}

function transferOrFault(statement: Statement): Transfer | string | undefined {
  const { kind, operands } = statement;
  if (hidesFlow(statement)) return "a macro with a label or a jump";
  if (/^\.if/.test(statement.name)) return "conditional assembly";
  if (kind !== "instruction") return isRetirq(statement) ? { kind: "resume" } : undefined;
  const [name, [first]] = [mnemonicOf(statement), operands];
  const target = operands.at(-1)?.replace(/@plt$/i, "");
  if (/^sltiu?$/.test(name) && ZERO.test(first)) return `${name} to x0, which signatures need`;
  if (/^cm\./.test(name)) return `${name}, which cores report in different ways (Zcmp and Zcmt)`;
  if (BRANCH.test(name)) return { kind: "branch", target };
  if (name === "j" || name === "tail") return { kind: "jump", target };
  if (name === "jump") return { kind: "jump", target: first };
  if (name === "jal" || name === "call") return linking(operands.length > 1 ? first : "ra", target);
  if (name === "ret") return { kind: "return" };
  if (/^[ms]ret$/.test(name)) return { kind: "resume" };
  if (name === "jr") return throughRegister("zero", operands);
  if (name !== "jalr") return undefined;
  const hasLink = operands.length > 1 && /[a-z]/i.test(operands[1].replace(/^-?0x.*\d$/, ""));
  return hasLink ? throughRegister(first, operands.slice(1)) : linking("ra");
}

/** Why a function with this statement cannot be signed. */
export function faultIn(statement: Statement): string | undefined {
  const found = transferOrFault(statement);
  if (typeof found === "string") return found;
  const isPlain =
    /^([A-Za-z_.$\x80-\xff][\w.$\x80-\xff]*|\d+[bf])$/.test(found?.target ?? "x") &&
    found?.target !== ".";
  return isPlain ? undefined : "a jump to an address that is not a plain label";
}

export function transferOf(statement: Statement): Transfer | undefined {
  const found = transferOrFault(statement);
  return typeof found === "string" ? undefined : found;
}

/** An upper bound on the instructions that the statement assembles to. */
export function sizeOf(statement: Statement): number {
  const { kind, operands, body, repeats = 1 } = statement;
  if (body) return repeats * body.reduce((sum, inner) => sum + sizeOf(inner), 0);
  if (kind !== "instruction") return Number(DATA.test(statement.name));
  const name = mnemonicOf(statement);
  if (name === "li") return Math.abs(Number(operands[1])) < 2048 ? 1 : 2;
  const isFarAccess = /^f?[ls][bhwd]u?$/.test(name) && !operands[1]?.endsWith(")");
  return isFarAccess || /^(ll?a|la\..*|call|tail|jump)$/.test(name) ? 2 : 1;
}
