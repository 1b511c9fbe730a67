/**
 * A program's control-flow graph. Where the analysis is unsure, it allows more edges and reports a
 * finding.
 */

import { InputError } from "../base/errors.js";
import { type Instruction, isCall, isTransfer, RA, T0, targetOf } from "./decode.js";
import type { Dialect } from "./extensions.js";
import type { Hints } from "./hints.js";
import type { Image } from "./image.js";
import type { Listing } from "./listing.js";
import { type Examined, routineAt, type Survey, survey } from "./survey.js";
import { onAnotherStack } from "./switches.js";
import { findTraps } from "./traps.js";
import { isPlain, LINK, UNSET, type Value } from "./values.js";

/** Where an indirect jump, or an mret, may lead. */
export type Exit =
  /** To the instruction after its call; for an mret, to where the trap was taken. */
  | { readonly kind: "return" }
  /** Into another task, or up the stack as longjmp does. */
  | { readonly kind: "switch" }
  | { readonly kind: "unresolved" }
  /** To one of `targets`. With `pointers`, also to any address in the graph's `pointers`. */
  | { readonly kind: "listed"; readonly targets: readonly number[]; readonly pointers: boolean };

export interface BasicBlock {
  readonly start: number;
  readonly instructions: readonly Instruction[];
}

/** Something that the analysis could not settle. */
export interface Finding {
  readonly address: number;
  readonly kind: "jump" | "vector" | "outside";
  readonly message: string;
}

export interface FlowGraph {
  readonly image: Image;
  readonly dialect: Dialect;
  /** Sorted by address. */
  readonly blocks: readonly BasicBlock[];
  readonly exits: ReadonlyMap<number, Exit>;
  /** What a function pointer may hold. */
  readonly pointers: readonly number[];
  readonly returnSites: ReadonlySet<number>;
  readonly traps: ReadonlySet<number>;
  /** Whether the program never writes mtvec, so that `traps` are guesses. */
  readonly hasFixedVectors: boolean;
  readonly findings: readonly Finding[];
  at(address: number): Instruction | undefined;
}

export const LARGEST_CODE = 2 ** 23;

const CONSEQUENCES = {
  jump: "jumps to a computed address, so it may lead anywhere. List its targets under jumps.",
  vector: "writes an unknown trap vector, so any handler whose address is taken is allowed.",
  outside:
    "leads to an address that holds no instruction. If that path is taken, it raises an alarm.",
};

/** Splits the taken addresses into the labels inside each function, and all the others. */
function sortTaken(found: Survey): { labels: Map<Examined, number[]>; pointers: number[] } {
  const named = new Set(found.image.labels.map(({ address }) => address));
  const labels = new Map<Examined, number[]>();
  const pointers: number[] = [];
  for (const address of new Set([...found.taken].map((taken) => taken - (taken % 2)))) {
    const routine = found.listing.at(address) && routineAt(found.routines, address);
    if (!routine) continue;
    const isInner = found.image.isInsideFunction(address) && !named.has(address);
    if (!isInner) pointers.push(address);
    else if (found.taken.has(address)) {
      const own = labels.get(routine) ?? [];
      own.push(address);
      labels.set(routine, own);
    }
  }
  return { labels, pointers };
}

function exitOf(
  instruction: Instruction,
  value: Value,
  cases: readonly number[] | undefined,
  labels: readonly number[],
): Exit {
  const { rs1, imm } = instruction;
  const listed = (targets: readonly number[], pointers = false): Exit => ({
    kind: "listed",
    targets,
    pointers,
  });
  if (value.kind === "constant") return listed([((value.value + imm) & ~1) >>> 0]);
  if (cases) return listed(isPlain(value) ? [...cases, ...labels] : cases);
  if (!isPlain(value) || imm !== 0) return { kind: "unresolved" };
  if (isCall(instruction)) return value === LINK ? { kind: "switch" } : listed([], true);
  if (rs1 === RA || value === LINK || (rs1 === T0 && value === UNSET)) return { kind: "return" };
  // What is loaded into t0 may be a pointer as well as a return address.
  return rs1 === T0 ? { kind: "unresolved" } : listed(labels, true);
}

function findExits(
  found: Survey,
  labels: Map<Examined, number[]>,
  hints: Hints,
): Map<number, Exit> {
  const { listing, routines, image } = found;
  const switching = onAnotherStack(listing, routines);
  const exits = new Map<number, Exit>();
  for (const routine of routines) {
    for (const address of routine.addresses) {
      const instruction = listing.at(address) as Instruction;
      const value = instruction.flow === "resume" ? undefined : routine.jumps.get(address);
      if (!value && instruction.flow !== "resume") continue;
      const exit: Exit = value
        ? exitOf(instruction, value, routine.cases.get(address), labels.get(routine) ?? [])
        : { kind: "return" };
      const isOpen = exit.kind !== "listed" || (exit.pointers && !isCall(instruction));
      const isHinted = hints.switches.some(({ start, end }) => address >= start && address < end);
      exits.set(
        address,
        isOpen && (isHinted || switching.has(address)) ? { kind: "switch" } : exit,
      );
    }
  }
  for (const [address, targets] of hints.jumps) {
    if (listing.at(address)?.flow !== "indirect") {
      throw new InputError(
        `The hints list targets for ${image.describe(address)}, which is not an indirect jump.`,
      );
    }
    exits.set(address, { kind: "listed", targets, pointers: false });
  }
  return exits;
}

function cutBlocks(listing: Listing, leaders: ReadonlySet<number>): BasicBlock[] {
  const blocks: { start: number; instructions: Instruction[] }[] = [];
  let next = -1;
  for (const address of listing.addresses()) {
    const instruction = listing.at(address) as Instruction;
    if (address !== next || leaders.has(address)) blocks.push({ start: address, instructions: [] });
    blocks[blocks.length - 1].instructions.push(instruction);
    next = isTransfer(instruction) ? -1 : address + instruction.length;
  }
  return blocks;
}

/** `retirq` is false for a core on which that encoding of PicoRV32 may mean something else. */
export function analyse(image: Image, hints: Hints, retirq = true): FlowGraph {
  const size = image.code.reduce((sum, { bytes }) => sum + bytes.length, 0);
  if (size > LARGEST_CODE) {
    throw new InputError(`The program's ${size} bytes of code are too large: the limit is 8 MiB.`);
  }
  const found = survey(image, hints, { ...image.elf.extensions, retirq });
  const { listing } = found;
  if (!listing.at(image.elf.entry)) {
    throw new InputError(
      `There is no instruction at the entry point, ${image.describe(image.elf.entry)}.`,
    );
  }
  for (const address of [...hints.traps, ...hints.pointers, ...[...hints.jumps.values()].flat()]) {
    if (listing.at(address)) continue;
    throw new InputError(`The hints name ${image.describe(address)}, where no instruction starts.`);
  }
  const taken = sortTaken(found);
  const pointers = [...taken.pointers, ...hints.pointers];
  const vectors = findTraps(found, pointers);
  const exits = findExits(found, taken.labels, hints);
  const isCode = (address: number): boolean => listing.at(address) !== undefined;
  const traps = new Set([...vectors.entries, ...hints.traps].filter(isCode));

  const findings: Finding[] = [];
  const report = (address: number, kind: Finding["kind"]): void => {
    findings.push({ address, kind, message: `${image.describe(address)} ${CONSEQUENCES[kind]}` });
  };
  const leaders = new Set([image.elf.entry, ...traps]);
  const returnSites = new Set<number>();
  let usesPointers = false;
  for (const address of listing.addresses()) {
    const instruction = listing.at(address) as Instruction;
    const exit = exits.get(address);
    const targets =
      exit?.kind === "listed" ? exit.targets : [targetOf(address, instruction) ?? []].flat();
    for (const target of targets) leaders.add(target);
    if (isCall(instruction)) returnSites.add(address + instruction.length);
    usesPointers ||= exit?.kind === "listed" && exit.pointers;
    if (exit?.kind === "unresolved") report(address, "jump");
    // A call to 0 is one to a weak function that was not linked in, and is never made.
    if (targets.some((target) => target !== 0 && !isCode(target))) report(address, "outside");
  }
  for (const address of hints.traps.length > 0 ? [] : vectors.unknown) report(address, "vector");
  for (const address of usesPointers ? pointers : []) leaders.add(address);
  return {
    image,
    dialect: listing.dialect,
    blocks: cutBlocks(listing, leaders),
    exits,
    pointers: usesPointers ? pointers : [],
    returnSites,
    traps,
    hasFixedVectors: vectors.isFixed,
    findings,
    at: (address) => listing.at(address),
  };
}
