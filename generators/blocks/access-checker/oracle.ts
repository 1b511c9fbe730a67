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

/** Nothing is promised for the bytes of a misaligned access that lie in the next word. */
function touched(bytes: readonly number[], address: number): Touched {
  const span = bytes.length > 0 ? ((bytes[bytes.length - 1] - bytes[0]) >>> 0) + 1 : 0;
  const surely = bytes.filter((byte) => byte >>> 2 === address >>> 2);
  return { surely, possibly: bytesFrom(bytes[0], span) };
}

function masked(address: number, mask: number): Touched {
  return touched(
    bytesFrom(address, 4).filter((_, lane) => (mask >> lane) & 1),
    address,
  );
}

function bytesRead(row: Retirement, { form, truth, wrongField }: Observed): Touched {
  if (form?.kind !== "load") return { ...masked(row.mem_addr, row.mem_rmask), surely: [] };
  if (wrongField || row.mem_wmask !== 0)
    return { surely: [], possibly: bytesFrom(row.mem_addr & ~3, 8) };
  return touched(bytesFrom(Number(truth.address), LOAD_BYTES[form.name] ?? 4), row.mem_addr);
}

function assertionWatcher(assertion: Assertion): (row: Retirement, stored: Touched) => Finding[] {
  const { address, size, signed, min = -Infinity, max = Infinity, step = Infinity } = assertion;
  const own = bytesFrom(address, size);
  let previous: number | undefined;
  let isCertain = true;
  return (row, { surely, possibly }) => {
    if (!own.some((byte) => possibly.includes(byte))) return [];
    if (!own.some((byte) => surely.includes(byte))) {
      isCertain = false;
      return [];
    }
    const [before, wasCertain] = [previous, isCertain];
    [previous, isCertain] = [undefined, true];
    if (!own.every((byte) => surely.includes(byte)) || isInside(assertion.except, row.pc_rdata))
      return [];
    const values = 256 ** size;
    const bits = Math.floor(row.mem_wdata / 256 ** (address - row.mem_addr)) % values;
    const value = signed && bits >= values / 2 ? bits - values : bits;
    const jumps = before !== undefined && (value > before + step || value < before - step);
    previous = value;
    return [
      ...finding("range", value < min || value > max),
      ...finding("step", jumps && wasCertain, jumps),
    ];
  };
}

function accessWatcher({ regions, assertions }: Rights): Watcher {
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
    const stored = masked(row.mem_addr, row.mem_wmask);
    return [
      ...finding("execute", holdersAt("execute", row.pc_rdata).length === 0),
      ...finding("entry", intrudes && jumps, intrudes && !form),
      ...misuse("write", stored),
      ...misuse("read", bytesRead(row, clock)),
      ...variables.flatMap((watch) => watch(row, stored)),
    ];
  };
}

export function accessPromises(rights: Rights): Promises {
  return {
    faults: {
      execute: "An instruction in memory that is not executable",
      entry: "A jump into a region, other than a return, by code that may not enter it",
      write: "An aligned store to a byte that the code may not write",
      read: "An aligned load of a byte that the code may not read",
      range: "A store of a whole variable, with a value outside its limits,",
      step: "A store of a whole variable that changes it by more than its step",
    },
    legal: "A program that keeps to its rights",
    watcher: () => accessWatcher(rights),
  };
}
