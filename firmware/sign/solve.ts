/** Works out the derived signature at each instruction, and from that the value of each HINT. */

import { Random } from "../../base/math/random.js";
import { isHint, justifier, KINDS, POLY, reference } from "./encoding.js";
import type { Linked, Place } from "./linked.js";

const MASK = 0xfff;

function fold(word: number): number {
  return (word ^ (word >>> 12) ^ (word >>> 24)) & MASK;
}

/**
 * What an instruction XORs into the signature. A HINT's constant maps onto the signature bit for
 * bit.
 */
export function shareOf(address: number, word: number): number {
  return fold(word >>> 8) ^ ((word << 4) & MASK) ^ fold(address);
}

export function timesX(value: number): number {
  return ((value << 1) & MASK) ^ (value >> 11 ? POLY : 0);
}

function overX(value: number): number {
  return value & 1 ? ((value ^ POLY) >> 1) | 0x800 : value >> 1;
}

/** Maps the signature before one place to the signature before another. */
type Tie = readonly [to: Place, map: (signature: number) => number];

function tiesOf(linked: Linked): Map<Place, Tie[]> {
  const ties = new Map<Place, Tie[]>();
  const add = (from: Place, tie: Tie): unknown =>
    ties.get(from)?.push(tie) ?? ties.set(from, [tie]);
  for (const [from, ways] of linked.ways) {
    const { word = 0 } = linked.code.get(from) ?? {};
    const [kind, tag] = [linked.kindAt(from), linked.tags.get(from)];
    if (isHint(word) && (kind === undefined || kind & KINDS.start)) continue;
    const shifts = from >= 0 && kind === undefined;
    const share =
      from < 0 ? 0 : shareOf(from, shifts ? word : reference("derived", kind ?? 0, 0)) ^ (tag ?? 0);
    for (const to of ways) {
      add(from, [to, (value) => (shifts ? timesX(value) : value) ^ share]);
      add(to, [from, (value) => (shifts ? overX(value ^ share) : value ^ share)]);
    }
  }
  return ties;
}

function signaturesOf(linked: Linked): Map<Place, number> {
  const [ties, signatures, random] = [tiesOf(linked), new Map<Place, number>(), new Random(1)];
  for (const [root, { word, flow }] of linked.code) {
    if (signatures.has(root)) continue;
    // Only a justifier leads to such an mret, and the monitor expects the mret's top 12 bits.
    signatures.set(root, flow === "resume" ? word >>> 20 : random.below(MASK + 1));
    for (const open = [root]; open.length > 0; ) {
      const from = open.pop() as Place;
      for (const [to, map] of ties.get(from) ?? []) {
        const value = map(Number(signatures.get(from)));
        if (!signatures.has(to)) open.push(to);
        else if (signatures.get(to) !== value)
          throw linked.fault(
            Math.max(from, to),
            "joins paths with different signatures. That merge was not visible in the signed assembly.",
          );
        signatures.set(to, value);
      }
    }
  }
  return signatures;
}

/** Each HINT's word, by its address. */
export function solve(linked: Linked): Map<number, number> {
  const signatures = signaturesOf(linked);
  const words = new Map<number, number>();
  for (const [address, { word }] of linked.code) {
    if (!isHint(word)) continue;
    const [before, after] = [address, address + 4].map((place) => signatures.get(place) ?? 0);
    const kind = linked.kindAt(address);
    const digest = (before ^ (before >> 5) ^ (before >> 10)) & 31;
    if (kind === undefined)
      words.set(
        address,
        justifier(digest, after ^ timesX(before) ^ shareOf(address, justifier(digest, 0))),
      );
    else
      words.set(
        address,
        reference(
          "derived",
          kind,
          kind & KINDS.start ? after ^ shareOf(address, reference("derived", kind, 0)) : before,
        ),
      );
  }
  return words;
}
