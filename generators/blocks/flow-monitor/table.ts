/**
 * The table. From the lowest bit up:
 *
 * A line, for 16 halfwords: where blocks end (16), each instruction's parity (16), how many blocks
 * end before the line (`rankBits`), and a bit that makes its own parity odd.
 *
 * A record, for each block: signature, label, return site (1), trap entry (1), odd parity (1). If the
 * block ends in an indirect jump or mret, its target rule is XORed into the signature.
 */

import { parityOf } from "../../../base/math/bits.js";
import type { FlowGraph } from "../../../firmware/graph.js";
import type { CheckedBlock, Classes } from "./blocks.js";
import { type Layout, LINE_BYTES, layoutId, SLOTS, TABLE_FORMAT } from "./layout.js";
import { signer } from "./signature.js";

export interface Table {
  readonly lines: readonly bigint[];
  readonly records: readonly bigint[];
}

/** Where an indirect jump or mret may lead. Any higher rule is the label that its target must have. */
export const TARGET_RULES = { return: 0, anywhere: 1 };
const FIRST_LABEL = 2;

/** Joins the fields, the first lowest, under a bit that makes the parity odd. */
function packed(fields: readonly (readonly [value: number, width: number])[]): bigint {
  const parity = fields.reduce((sum, [value]) => sum ^ parityOf(value), 1);
  return fields.reduceRight(
    (word, [value, width]) => (word << BigInt(width)) | BigInt(value),
    BigInt(parity),
  );
}

/** The instruction's parity. Where none starts, the inverse of that of the bytes, so that executing them fails. */
function paritySlot({ image, at }: FlowGraph, address: number): number {
  const instruction = at(address);
  if (instruction) return parityOf(instruction.word);
  const low = image.read(address, 2) ?? 0;
  return 1 ^ parityOf(low % 4 === 3 ? low ^ (image.read(address + 2, 2) ?? 0) : low);
}

function buildLines(graph: FlowGraph, blocks: readonly CheckedBlock[], layout: Layout): bigint[] {
  const lines: bigint[] = [];
  let ended = 0;
  for (const { start, end } of layout.windows) {
    for (let line = start; line < end; line += LINE_BYTES) {
      const blocksBefore = ended;
      let [ends, parities] = [0, 0];
      for (let slot = 0; slot < SLOTS; slot++) {
        parities |= paritySlot(graph, line + 2 * slot) << slot;
        if (blocks[ended]?.last !== line + 2 * slot) continue;
        ends |= 1 << slot;
        ended++;
      }
      lines.push(
        packed([
          [ends, SLOTS],
          [parities, SLOTS],
          [blocksBefore, layout.rankBits],
        ]),
      );
    }
  }
  return lines;
}

export function buildTable(
  graph: FlowGraph,
  blocks: readonly CheckedBlock[],
  classes: Classes,
  layout: Layout,
): Table {
  const { width, labelBits } = layout;
  const sign = signer(layout);
  // With more classes than labels, some share a label. That can hide an error, but causes no false alarm.
  const labelOf = (number?: number): number =>
    number === undefined ? 0 : FIRST_LABEL + (number % (2 ** labelBits - FIRST_LABEL));
  function targetRuleOf(address: number): number {
    const kind = graph.exits.get(address)?.kind ?? "return";
    if (kind === "listed") return labelOf(classes.ofJump.get(address));
    return kind === "return" ? TARGET_RULES.return : TARGET_RULES.anywhere;
  }
  const recordOf = ({ start, last, instructions }: CheckedBlock): bigint =>
    packed([
      [
        (sign(
          start,
          instructions.map(({ word }) => word),
        ) ^
          targetRuleOf(last)) >>>
          0,
        width,
      ],
      [labelOf(classes.ofTarget.get(start)), labelBits],
      [Number(graph.returnSites.has(start)), 1],
      [Number(graph.traps.has(start)), 1],
    ]);
  const unused = packed([[0, layout.recordWidth - 1]]);
  const records = Array.from({ length: layout.records }, (_, i) =>
    i < blocks.length ? recordOf(blocks[i]) : unused,
  );
  return { lines: buildLines(graph, blocks, layout), records };
}

/** The table as software loads it: format, layout, and each line and then each record in two words. */
export function tableWords({ lines, records }: Table, layout: Layout): number[] {
  const halves = [...lines, ...records].flatMap((entry) => [
    Number(entry & 0xffffffffn),
    Number(entry >> 32n),
  ]);
  return [TABLE_FORMAT, layoutId(layout), ...halves];
}
