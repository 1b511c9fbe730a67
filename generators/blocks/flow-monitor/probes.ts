/** Retirements that no core would make, for the parts of the decoder, the table and the hash that a program leaves unused. */

import { indices, parityOf } from "../../../base/math/bits.js";
import { sparsestPrimitive } from "../../../base/math/polynomial.js";
import type { Random } from "../../../base/math/random.js";
import { decode, targetOf } from "../../../firmware/decode.js";
import { NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import type { FlowParams } from "./params.js";
import { JUMP, type Walker } from "./walker.js";

const MOST_TOURED_BLOCKS = 64;

/** An instruction, and the bits that decide its kind. */
type Probe = readonly [word: number, decisive: number];

const RETIRQ_PROBE: Probe = [0x0400000b, 0xfe00007f];
const POPRET_PROBE: Probe = [0xbe42, 0xfc03];

/** One word of each kind that every decoder tells apart. */
const WORDS: readonly Probe[] = [
  [0x30200073, 0x13e0707f], // mret
  [0x00000073, 0x13e0707f], // ecall
  [0x008000ef, 0x00000fff], // jal ra
  [0x008002ef, 0x00000f80], // jal t0
  [0x000780e7, 0x0000007f], // jalr ra
  [0x00b50463, 0x0000707f], // beq
  [0x9002, 0xffff], // c.ebreak
  [0x9082, 0xf0ff], // c.jalr
  [0x2021, 0xe003], // c.jal
  [0xa021, 0xe003], // c.j
  [0xc101, 0xe003], // c.beqz
  [0xe101, 0xe003], // c.bnez
];

/** Each of those words, and each with one decisive bit flipped. */
function probedWords({ quirks, zcmp }: FlowParams["rules"]): number[] {
  const probes = [
    ...WORDS,
    ...(quirks.has("retirq") ? [RETIRQ_PROBE] : []),
    ...(zcmp === "none" ? [] : [POPRET_PROBE]),
  ];
  return probes.flatMap(([word, decisive]) => [
    word,
    ...indices(32).flatMap((bit) => ((decisive >>> bit) & 1 ? (word ^ (1 << bit)) >>> 0 : [])),
  ]);
}

/**
 * Retires each probed word at the expected PC and with the table's parity, so that neither of those
 * checks hides what the decoder made of it. The instruction after it shows where it was taken to lead.
 */
export function* decoderProbes(
  { graph, checked, rules }: FlowParams,
  random: Random,
  round: number,
): Generator<Retirement> {
  const places = checked.flatMap(({ start, last }) => [start, last]);
  const parityAt = (pc: number): number => parityOf(graph.at(pc)?.word ?? 0);
  const byParity = [0, 1].map((parity) => places.filter((pc) => parityAt(pc) === parity));
  let next = places[0];
  for (const insn of probedWords(rules)) {
    const instruction = decode(insn);
    const pc = random.pick(byParity[parityOf(instruction.word)]) ?? places[0];
    yield { ...NO_RETIREMENT, pc_rdata: next, pc_wdata: pc, insn: JUMP | (parityAt(next) << 8) };
    const following = pc + instruction.length;
    const reported = [random.pick(places), targetOf(pc, instruction) ?? following, following][
      round % 3
    ];
    const [rs1_rdata, rs2_rdata] = [random.below(2), random.below(2)];
    const trap = Number(random.chance(0.05));
    yield { ...NO_RETIREMENT, pc_rdata: pc, pc_wdata: reported, insn, trap, rs1_rdata, rs2_rdata };
    next = /jump|branch|indirect/.test(instruction.flow) && !trap ? reported : following;
  }
}

/** Another word with the same parity and hash: the two differ by a multiple of the polynomial. */
function alias(word: number, width: number, random: Random): number {
  const poly = Number(sparsestPrimitive(width));
  let other = word;
  for (let shift = 2; shift + width + 1 < 32; shift++)
    if (random.chance(0.5)) other ^= (poly << shift) ^ (poly << (shift + 1));
  const [right, found] = [decode(word), decode(other >>> 0)];
  return right.length === 4 && right.flow === "next" && found.flow === "next" ? found.word : word;
}

/** Runs through blocks from all over the table, with words that the signature cannot tell from the right ones. */
export function* tour(
  { checked, width }: FlowParams,
  walker: Walker,
  random: Random,
): Generator<Retirement> {
  const isWhole = checked.length <= MOST_TOURED_BLOCKS;
  for (const block of isWhole
    ? checked
    : indices(MOST_TOURED_BLOCKS).map(() => random.pick(checked))) {
    yield* walker.goTo(block);
    for (const row of walker.finishBlock()) yield { ...row, insn: alias(row.insn, width, random) };
  }
}
