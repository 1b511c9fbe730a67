/** Where traps can enter a program. */

import { type Instruction, RA, targetOf } from "./decode.js";
import { type Examined, routineAt, type Survey } from "./survey.js";

const MOST_VECTORS = 256;

function has({ listing }: Survey, routine: Examined, test: (i: Instruction) => boolean): boolean {
  return routine.addresses.some((address) => test(listing.at(address) as Instruction));
}

/**
 * Whether the instruction can be an entry of a vector table: a jump, or filler for an unused slot.
 */
function isSlot({ op, flow, rd }: Instruction): boolean {
  return flow !== "next" || op === "illegal" || (op === "addi" && rd === 0);
}

/**
 * The entries behind one value of mtvec. A run of jumps is a table whatever the mode bits say,
 * since some cores have no direct mode. The last slot may hold its handler itself.
 */
function entriesBehind({ image, listing }: Survey, vector: number): number[] {
  const base = vector - (vector % 4);
  const isJump = (address: number): boolean => listing.at(address)?.flow === "jump";
  if (vector % 4 === 0 && !(isJump(base) && isJump(base + 4))) return [base];
  const entries: number[] = [];
  for (let slot = base; slot < base + 4 * MOST_VECTORS; slot += 4) {
    if (image.read(slot, 4) === 0) continue;
    listing.tryEach([slot]);
    const instruction = listing.at(slot);
    if (!instruction) break;
    entries.push(slot);
    if (!isSlot(instruction)) break;
  }
  return entries;
}

/**
 * For a core whose vector is fixed: routines that end in mret, and jumps to them. Unless the entries
 * are those of a known core, any run of jumps may be a table too.
 */
function entriesWithoutVector(survey: Survey): number[] {
  const { listing, routines, image, fixed } = survey;
  const handlers = routines.filter((routine) => has(survey, routine, (i) => i.flow === "resume"));
  const isHandler = (address = -1): boolean =>
    handlers.includes(routineAt(routines, address) as Examined);
  const starts = image.labels.map(({ address }) => address).filter(isHandler);
  const slots = routines.flatMap(({ addresses }) =>
    addresses.filter((address) => {
      const instruction = listing.at(address) as Instruction;
      const isPlain = address % 4 === 0 && instruction.flow === "jump" && instruction.rd === 0;
      const inRun =
        fixed.length === 0 && [-4, 4].some((step) => listing.at(address + step)?.flow === "jump");
      return (
        isPlain && instruction.length === 4 && (inRun || isHandler(targetOf(address, instruction)))
      );
    }),
  );
  return handlers.length > 0 ? [...handlers.map(({ start }) => start), ...starts, ...slots] : [];
}

/** `unknown` are the writes to mtvec whose value is not known. They may write any of `pointers`. */
export function findTraps(
  survey: Survey,
  pointers: readonly number[],
): { entries: number[]; unknown: number[]; isFixed: boolean } {
  const writes = survey.routines.flatMap(({ vectors }) => [...vectors]);
  if (writes.length === 0)
    return {
      entries: [...entriesWithoutVector(survey), ...survey.fixed],
      unknown: [],
      isFixed: true,
    };
  const unknown = writes.flatMap(([address, { kind }]) => (kind === "constant" ? [] : address));
  const isOrdinary = (address: number): boolean => {
    const routine = routineAt(survey.routines, address);
    return (
      routine?.bounded === true &&
      has(survey, routine, ({ flow, rs1 }) => flow === "indirect" && rs1 === RA) &&
      !has(survey, routine, ({ flow }) => flow === "resume")
    );
  };
  const guesses = unknown.length > 0 ? pointers.filter((p) => p % 4 === 0 && !isOrdinary(p)) : [];
  const vectors = [
    ...writes.flatMap(([, value]) => (value.kind === "constant" ? value.value : [])),
    ...guesses.map((address) => (survey.taken.has(address + 1) ? address + 1 : address)),
  ];
  return {
    entries: [...vectors.flatMap((vector) => entriesBehind(survey, vector)), ...survey.fixed],
    unknown,
    isFixed: false,
  };
}
