/** What the access checker promises, from the rights as the user gave them. */

import type { Extent } from "../../../firmware/image.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { isAmong } from "../../parts/checker/encodings.js";
import {
  type Finding,
  finding,
  type Observed,
  type Promises,
  type Watcher,
} from "../../parts/checker/oracle.js";
import type { Quirks } from "../../parts/cores/quirks.js";
import type { Assertion } from "./assertions.js";
import type { Right, Rights } from "./rights.js";

const LOAD_BYTES: Readonly<Record<string, number>> = { lb: 1, lbu: 1, lh: 2, lhu: 2 };
const LINK_REGISTERS = [1, 5];

function isInside(extents: readonly Extent[], address: number): boolean {
  return extents.some(({ start, end }) => start <= address && address < end);
}

function bytesFrom(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => (first + i) >>> 0);
}

/** The bytes for which an alarm is promised, and those for which one is allowed. */
interface Touched {
  readonly surely: readonly number[];
  readonly possibly: readonly number[];
}

const NOTHING: Touched = { surely: [], possibly: [] };

/** The bytes that a mask marks. No instruction gives a mask with a gap, or one that starts late. */
function masked(address: number, mask: number): Touched {
  const surely = bytesFrom(address, 4).filter((_, lane) => (mask >> lane) & 1);
  const isPlain =
    [0, 1, 3, 15].includes(mask) || (address % 4 === 0 && [2, 4, 8, 12].includes(mask));
  return { surely, possibly: isPlain ? surely : bytesFrom(address, 4) };
}

/** The address that bit 0 of the masks stands for. */
function baseOf({ mem_addr }: Retirement, quirks: Quirks): number {
  return quirks.has("byte-addresses") ? mem_addr : mem_addr - (mem_addr % 4);
}

/** Whether an instruction outside RV32IMC is a load of A, F, D or Zcb. Undefined if it may be one. */
function isOtherLoad(word: number): boolean | undefined {
  if (word % 4 === 3) {
    const opcode = word % 128;
    if (opcode === 0x07 || opcode === 0x2f) return true;
    return [0x03, 0x0b, 0x2b, 0x5b, 0x7b].includes(opcode) ? undefined : false;
  }
  const funct6 = (word >>> 10) % 64;
  if (word % 4 === 0 && (funct6 === 0b100000 || funct6 === 0b100001)) return true;
  return word % 4 !== 1 && [1, 2, 3].includes(funct6 >> 3);
}

function bytesRead(
  row: Retirement,
  { form, truth, wrongField }: Observed,
  quirks: Quirks,
): Touched {
  const anyNear = { surely: [], possibly: bytesFrom(row.mem_addr & ~3, 8) };
  if (form?.kind === "load") {
    if (wrongField || row.mem_wmask !== 0 || truth.address === undefined) return anyNear;
    const bytes = bytesFrom(Number(truth.address), LOAD_BYTES[form.name] ?? 4);
    return { surely: bytes, possibly: bytes };
  }
  const reads = quirks.has("rmask-without-load") ? !form && isOtherLoad(row.insn) : true;
  if (reads === false || row.mem_rmask === 0) return NOTHING;
  const isPromised = reads && (row.mem_wmask === 0 || row.mem_wmask === row.mem_rmask);
  return isPromised ? masked(baseOf(row, quirks), row.mem_rmask) : anyNear;
}

type VariableWatcher = (row: Retirement, base: number, stored: readonly number[]) => Finding[];

function assertionWatcher(assertion: Assertion): VariableWatcher {
  const { address, size, signed, min = -Infinity, max = Infinity, step = Infinity } = assertion;
  const own = bytesFrom(address, size);
  let previous: number | undefined;
  return (row, base, stored) => {
    if (!own.some((byte) => stored.includes(byte))) return [];
    const before = previous;
    previous = undefined;
    if (!own.every((byte) => stored.includes(byte)) || isInside(assertion.except, row.pc_rdata))
      return [];
    const values = 256 ** size;
    const bits = Math.floor(row.mem_wdata / 256 ** ((address - base) >>> 0)) % values;
    const value = signed && bits >= values / 2 ? bits - values : bits;
    const jumps = before !== undefined && (value > before + step || value < before - step);
    previous = value;
    return [...finding("range", value < min || value > max), ...finding("step", jumps)];
  };
}

function accessWatcher({ regions, assertions }: Rights, quirks: Quirks): Watcher {
  const variables = assertions.map(assertionWatcher);
  const holdersAt = (right: Right, address: number): readonly Extent[] => {
    for (const { extents, [right]: holders } of regions)
      if (holders && isInside(extents, address)) return holders.code;
    return [];
  };
  return (clock) => {
    const { row, form } = clock;
    if (!row || row.trap) return [];
    const isDenied = (right: Right, address: number): boolean =>
      !isInside(holdersAt(right, address), row.pc_rdata);
    const misuse = (right: Right, { surely, possibly }: Touched): Finding[] =>
      finding(
        right,
        surely.some((byte) => isDenied(right, byte)),
        possibly.some((byte) => isDenied(right, byte)),
      );
    const returns =
      form?.kind === "jalr" && form.rd === 0 && LINK_REGISTERS.includes(form.rs1 ?? 0);
    const intrudes =
      holdersAt("execute", row.pc_wdata).length > 0 && isDenied("execute", row.pc_wdata);
    const jumps = isAmong(form, "branch", "jal", "jalr") && !returns;
    const base = baseOf(row, quirks);
    const stored = masked(base, row.mem_wmask);
    return [
      ...finding("execute", holdersAt("execute", row.pc_rdata).length === 0),
      ...finding("entry", intrudes && jumps, intrudes && !form),
      ...misuse("write", stored),
      ...misuse("read", bytesRead(row, clock, quirks)),
      ...variables.flatMap((watch) => watch(row, base, stored.surely)),
    ];
  };
}

export function accessPromises(rights: Rights, quirks: Quirks): Promises {
  return {
    faults: {
      execute: "An instruction in memory that is not executable",
      entry: "A jump into a region, other than a return, by code that may not enter it",
      write: "A store to a byte that the code may not write",
      read: "A load of a byte that the code may not read",
      range: "A store of a whole variable, with a value outside its limits,",
      step: "A store of a whole variable that changes it by more than its step",
    },
    legal: "A program that keeps to its rights",
    watcher: () => accessWatcher(rights, quirks),
  };
}
