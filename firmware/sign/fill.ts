/** Gives a linked program's HINTs their values. */

import { readElf } from "../elf.js";
import { analyse } from "../graph.js";
import { readHints } from "../hints.js";
import { Image } from "../image.js";
import { edgeJustifiers, isHint, KINDS, type Scheme, USUAL_LENGTH } from "./encoding.js";
import { Linked } from "./linked.js";
import { solve } from "./solve.js";
import { markVectored } from "./vectors.js";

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

/** Marks the handlers that a vector jumps to, and returns what may go wrong in unsigned code. */
function checkBorders(linked: Linked): string[] {
  const { image, code } = linked;
  const graph = analyse(image, readHints(undefined, image));
  const warnings = new Set(markVectored(linked, graph));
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

/** A monitor with `--tags` takes every load to x0 for a tag check. */
function checkLoads(linked: Linked): string[] {
  const [address] = linked.scheme === "derived" ? linked.untaggedLoads() : [];
  if (address === undefined) return [];
  if (linked.tags.size > 0) throw linked.fault(address, "loads to x0, but has no tag.");
  return [`${linked.image.describe(address)} loads to x0, so the monitor must not have --tags.`];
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
      linked.write(address, edgeJustifiers(justifierFor(jump), justifierFor(address + 4)));
  }
}

/** Changes the ELF's bytes in place. Doing it again changes nothing. */
export function fill(elf: Uint8Array): Filled {
  const linked = new Linked(new Image(readElf(elf)));
  const { scheme, code, image } = linked;
  // Add one because the alarm comes on reaching the limit, and one for a jump from a vector table.
  const maxLength = linked.longestRun() + 2;
  const warnings = [...checkLoads(linked), ...checkBorders(linked)];
  if (scheme === "assigned") turnFarBranches(linked);
  else for (const [address, word] of solve(linked)) linked.write(address, word);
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
