/** What the analysis found in a program, in words and counts. */

import type { Exit, Finding } from "./graph.js";
import { addressText } from "./image.js";
import { readProgram } from "./program.js";

export interface ProgramSummary {
  /** The size of the instructions, without any data among them. */
  readonly codeBytes: number;
  readonly instructions: number;
  readonly blocks: number;
  readonly returns: number;
  /** With `pointers`, a jump may also lead to any address that a function pointer may hold. */
  readonly jumps: readonly { at: string; targets: readonly string[]; pointers: boolean }[];
  readonly pointers: readonly string[];
  readonly traps: readonly string[];
  readonly switches: readonly string[];
  readonly findings: readonly (Omit<Finding, "address"> & { address: string })[];
}

export function analyseProgram(elf: string, hints?: string): ProgramSummary {
  const { image, blocks, exits, pointers, traps, findings } = readProgram(elf, hints);
  const named = (addresses: Iterable<number>): string[] =>
    [...new Set(addresses)].sort((a, b) => a - b).map((address) => image.describe(address));
  const ofKind = (kind: Exit["kind"]): number[] =>
    [...exits].flatMap(([address, exit]) => (exit.kind === kind ? address : []));
  const instructions = blocks.flatMap((block) => block.instructions);
  return {
    codeBytes: instructions.reduce((sum, { length }) => sum + length, 0),
    instructions: instructions.length,
    blocks: blocks.length,
    returns: ofKind("return").length,
    jumps: [...exits].flatMap(([address, exit]) =>
      exit.kind === "listed"
        ? { at: image.describe(address), targets: named(exit.targets), pointers: exit.pointers }
        : [],
    ),
    pointers: named(pointers),
    traps: named(traps),
    switches: named(ofKind("switch")),
    findings: findings.map((finding) => ({ ...finding, address: addressText(finding.address) })),
  };
}
