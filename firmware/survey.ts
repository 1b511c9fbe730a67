/** Finds a program's instructions and routines, and every code address that it takes. */

import { fallsThrough, GP, type Instruction, isCall, RA, targetOf } from "./decode.js";
import type { Dialect } from "./extensions.js";
import { fixedEntries } from "./fixed-entries.js";
import type { Hints } from "./hints.js";
import { type Image, indexAt } from "./image.js";
import { Listing } from "./listing.js";
import { examine, type Routine, type RoutineFacts, type Surroundings } from "./routine.js";
import { isPlain } from "./values.js";

export interface Examined extends Routine, RoutineFacts {}

export interface Survey {
  readonly image: Image;
  readonly listing: Listing;
  /** Sorted by address. */
  readonly routines: readonly Examined[];
  /**
   * Code addresses that appear in the data or that the code computes. An odd one is a vector base.
   */
  readonly taken: ReadonlySet<number>;
  /** Where the core may enter a handler with no write to mtvec. */
  readonly fixed: readonly number[];
}

/**
 * Newly found code can take the address of more code. After this many rounds, all remaining bytes
 * are tried.
 */
const ROUNDS = 10;

export function routineAt<Found extends Routine>(
  routines: readonly Found[],
  address: number,
): Found | undefined {
  const routine = routines[indexAt(routines, address, ({ start }) => start)];
  return routine && address < routine.end ? routine : undefined;
}

/** A null pointer leads nowhere, even where code starts at 0. */
function pointersInData(image: Image, listing: Listing, functions: Set<number>): Set<number> {
  const found = new Set<number>();
  for (const { address, bytes, executable } of image.elf.sections) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at + 4 <= bytes.length; at++) {
      const value = view.getUint32(at, true);
      // Only a packed structure has an unaligned pointer, and only to a function.
      const fits = (address + at) % 4 === 0 ? image.codeAt(value) : functions.has(value);
      if (fits && value !== 0 && !(executable && listing.covers(address + at))) found.add(value);
    }
  }
  return found;
}

/** The global pointer's value. The linker turns addresses near it into offsets from `gp`. */
function globalPointer(image: Image, listing: Listing): number | undefined {
  const named = image.symbol("__global_pointer$")?.address;
  if (named !== undefined) return named;
  for (const address of listing.addresses()) {
    const high = listing.at(address) as Instruction;
    if (high.rd !== GP || (high.op !== "auipc" && high.op !== "lui")) continue;
    const low = listing.at(address + high.length);
    const offset = low?.op === "addi" && low.rd === GP ? low.imm : 0;
    return ((high.op === "auipc" ? address : 0) + high.imm + offset) >>> 0;
  }
  return undefined;
}

/** The code is cut at every function's start and end, and at every other place that is called. */
function cutRoutines(image: Image, listing: Listing, pointers: ReadonlySet<number>): Routine[] {
  const addresses = listing.addresses();
  const ends = new Map(image.functions.map(({ address, size }) => [address, address + size]));
  const cuts = new Set([...ends.keys(), ...ends.values()]);
  for (const { address, bytes } of image.code) cuts.add(address).add(address + bytes.length);
  for (const address of addresses) {
    const instruction = listing.at(address) as Instruction;
    const target = targetOf(address, instruction);
    if (target !== undefined && isCall(instruction)) cuts.add(target);
  }
  let next = 0;
  return [...cuts]
    .sort((a, b) => a - b)
    .flatMap((start, i, sorted) => {
      const [first, end] = [next, sorted[i + 1]];
      while (addresses[next] < end) next++;
      if (next === first) return [];
      const own = addresses.slice(first, next);
      const labels = own.filter((address) => address !== start && pointers.has(address));
      return { start, end, addresses: own, bounded: ends.get(start) === end, labels };
    });
}

function surroundingsOf(image: Image, listing: Listing, routines: Routine[]): Surroundings {
  const entries = new Set<number>();
  const neverReturn = new Set<number>();
  for (const { start, end, addresses, bounded } of routines) {
    let leaves = !bounded;
    for (const address of addresses) {
      const instruction = listing.at(address) as Instruction;
      const target = targetOf(address, instruction);
      const isOutward = target !== undefined && (target < start || target >= end);
      if (isOutward) entries.add(target);
      if (isCall(instruction)) continue;
      const runsOut = fallsThrough(instruction) && address + instruction.length >= end;
      leaves ||= isOutward || runsOut || ["indirect", "resume"].includes(instruction.flow);
    }
    if (!leaves) neverReturn.add(start);
  }
  const gp = globalPointer(image, listing);
  return { image, listing, gp, entries, returns: (callee) => !neverReturn.has(callee) };
}

/** Where the routine's indirect jumps are seen to lead, and whether one may lead anywhere in it. */
function reachOf(routine: Examined, listing: Listing): { targets: number[]; open: boolean } {
  const targets = [...routine.cases.values()].flat();
  let open = false;
  for (const [address, value] of routine.jumps) {
    const { imm, rs1 } = listing.at(address) as Instruction;
    if (value.kind === "constant") targets.push((value.value + imm) >>> 0);
    else if (rs1 !== RA) open ||= !isPlain(value) || value.kind === "entry";
  }
  return { targets, open };
}

export function survey(image: Image, hints: Hints, dialect: Dialect): Survey {
  const listing = new Listing(image, hints.data, dialect);
  const startsOf = (...kinds: string[]): number[] =>
    image.elf.symbols.flatMap(({ kind, address, absolute }) =>
      kinds.includes(kind) && !absolute ? address : [],
    );
  const functions = new Set(startsOf("function"));
  const hinted = [...hints.traps, ...hints.pointers, ...[...hints.jumps.values()].flat()];
  listing.add([image.elf.entry, ...functions, ...hinted, ...startsOf("code")]);
  for (const { address, size } of image.functions) {
    listing.fill({ start: address, end: address + size }, { sure: true });
  }
  listing.tryEach(startsOf("label"));
  const fixed = fixedEntries(image, dialect);
  listing.tryEach(fixed);

  const examined = new Map<string, RoutineFacts>();
  for (let round = 1; ; round++) {
    listing.addVectors();
    const size = listing.size;
    const taken = pointersInData(image, listing, functions);
    const cut = cutRoutines(image, listing, taken);
    const around = surroundingsOf(image, listing, cut);
    const routines = cut.map((routine): Examined => {
      const key = `${routine.start} ${routine.end} ${routine.addresses.length}`;
      const facts = examined.get(key) ?? examine(routine, around);
      examined.set(key, facts);
      return { ...routine, ...facts };
    });
    const unsure: Routine[] = [];
    for (const routine of routines) {
      for (const address of routine.taken) taken.add(address);
      for (const address of routine.guessed) {
        if (functions.size > 0 ? functions.has(address) : listing.at(address)) taken.add(address);
      }
      const { targets, open } = reachOf(routine, listing);
      listing.add(targets);
      if (open) unsure.push(routine);
    }
    // Code that is only guessed must not claim bytes that certain code may still reach.
    if (listing.size > size && round < ROUNDS / 2) continue;
    for (const routine of unsure) listing.fill(routine, { sure: false });
    listing.tryEach([...taken].map((address) => address - (address % 2)));
    if (listing.size === size) return { image, listing, routines, taken, fixed };
    for (const { address, bytes } of round === ROUNDS ? image.code : []) {
      listing.fill({ start: address, end: address + bytes.length }, { sure: false });
    }
  }
}
