/** Gives a linked program's HINTs their values. */

import { targetOf } from "../decode.js";
import { readElf } from "../elf.js";
import { analyse } from "../graph.js";
import { readHints } from "../hints.js";
import { Image } from "../image.js";
import { edgeJustifiers, isHint, KINDS, type Scheme, USUAL_LENGTH } from "./encoding.js";
import { Linked } from "./linked.js";
import { solve } from "./solve.js";

/** The most bytes that the linker leaves after a table of vectors. */
const PADDING = 256;

export interface Filled {
  readonly scheme: Scheme;
  readonly hints: number;
  /** The size of the signed functions with their HINTs, and the size of all code. */
  readonly signedBytes: number;
  readonly codeBytes: number;
  readonly tags: number;
  /** The smallest `--max-length` that a monitor for this program may have. */
  readonly maxLength: number;
  readonly warnings: readonly string[];
}

function write({ image, code }: Linked, address: number, word: number): void {
  const [section, instruction] = [image.codeAt(address), code.get(address)];
  if (!section || !instruction) return;
  new DataView(section.bytes.buffer, section.bytes.byteOffset).setUint32(
    address - section.address,
    word,
    true,
  );
  code.set(address, { ...instruction, word });
}

/** Marks the handlers that a vector jumps to, and returns what may go wrong in unsigned code. */
function checkBorders(linked: Linked): string[] {
  const { image, code } = linked;
  const graph = analyse(image, readHints(undefined, image));
  const isHandler = (address = -1): boolean =>
    ((linked.kindAt(address) ?? 0) & KINDS.enter) === KINDS.enter;
  const warnings = new Set<string>();
  let slot = Number.NEGATIVE_INFINITY;
  for (const entry of [...graph.traps].sort((a, b) => a - b)) {
    const instruction = graph.at(entry);
    const vectored =
      !code.has(entry) && instruction?.flow === "jump" ? targetOf(entry, instruction) : undefined;
    const handler = vectored ?? entry;
    // The analysis cannot tell where a table of vectors ends.
    const isPastTable = vectored === undefined && entry - slot <= PADDING;
    if (vectored !== undefined || isPastTable) slot = entry;
    if (isPastTable) continue;
    if (!isHandler(handler)) {
      warnings.add(
        `${image.describe(handler)} may be a trap handler, and is not signed as one. Sign it, and name it in --handlers.`,
      );
    } else if (vectored !== undefined) {
      if (graph.traps.has(handler))
        throw linked.fault(
          handler,
          "is a trap entry, and a vector table jumps to it too. Use only one of the two.",
        );
      write(linked, handler, (Number(code.get(handler)?.word) | (KINDS.vectored << 15)) >>> 0);
    }
  }
  const exits = [...graph.exits].filter(([address]) => code.has(address));
  const kinds = [...code.keys()].map((address) => linked.kindAt(address));
  for (const [address, exit] of exits) {
    if (
      exit.kind === "switch" &&
      code.get(address)?.flow === "resume" &&
      !kinds.includes(KINDS.task)
    )
      warnings.add(
        `${image.describe(address)} seems to switch tasks, but does not say to which task. Use the TASK macro.`,
      );
  }
  for (const name of linked.pointers) {
    const symbol = image.symbol(name);
    if (symbol?.kind === "function" && !code.has(symbol.address))
      warnings.add(
        `The address of the unsigned ${name} is taken. If signed code calls it through a pointer, wrap it in a signed function.`,
      );
  }
  return [...warnings];
}

/** The assembler makes a far branch into the opposite one over a jump. Every block begins with a HINT. */
function turnFarBranches(linked: Linked): void {
  const { code } = linked;
  let own = 0;
  const justifierFor = (from: number): number => {
    const { word = 0 } = code.get(from + (code.get(from)?.imm ?? 0)) ?? {};
    return word & 0x1000 ? 0 : (own ^ (word >> 15) ^ (word >> 23)) & 255;
  };
  for (const [address, { word }] of code) {
    if (!isHint(word)) continue;
    const [branch, setsJustifiers] = [code.get(address + 4), word & 0x1000 && !(word >>> 31)];
    const jump = address + 4 + (branch?.length ?? 0);
    if (!setsJustifiers) own = (word >> 23) & 255;
    else if (branch?.flow === "branch" && code.get(jump)?.flow === "jump")
      write(linked, address, edgeJustifiers(justifierFor(jump), justifierFor(address + 4)));
  }
}

/** Changes the ELF's bytes in place. Doing it again changes nothing. */
export function fill(elf: Uint8Array): Filled {
  const linked = new Linked(new Image(readElf(elf)));
  const { scheme, code, image } = linked;
  // Add one because the alarm comes on reaching the limit, and one for a jump from a vector table.
  const maxLength = linked.longestRun() + 2;
  const warnings = checkBorders(linked);
  if (scheme === "assigned") turnFarBranches(linked);
  else for (const [address, word] of solve(linked)) write(linked, address, word);
  const instructions = [...code.values()];
  return {
    ...{
      scheme,
      maxLength,
      tags: linked.tags.size,
      hints: instructions.filter(({ word }) => isHint(word)).length,
    },
    signedBytes: instructions.reduce((sum, { length }) => sum + length, 0),
    codeBytes: image.code.reduce((sum, { bytes }) => sum + bytes.length, 0),
    warnings: [
      ...warnings,
      ...(maxLength > USUAL_LENGTH ? [`The monitor needs --max-length ${maxLength} or more.`] : []),
    ],
  };
}
