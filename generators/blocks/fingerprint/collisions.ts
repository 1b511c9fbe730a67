/**
 * Different sections with the same fingerprint. No port shows a fingerprint, and all cores have the
 * same compactor, so only such a pair tells the right compactor from another.
 */

import { bitLength, indices, oneHot } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Retirement } from "../../../firmware/retirement.js";
import type { Model } from "../../contract/model.js";
import { compactorOf } from "./compactor.js";
import type { FingerprintParams } from "./params.js";
import { rowOf, type Step, section, store } from "./programs.js";
import { Section } from "./section.js";

/** A section ends with this many stores, whose data and addresses steer its fingerprint. */
export const STEERING_STORES = 2;

/** A store whose halfwords are all near 0 or near all ones, where an adder's rare carries are. */
function extremeStore(random: Random): Step {
  const half = (): number => (random.below(16) - 10) & 0xffff;
  const word = (): number => half() * 2 ** 16 + half();
  return { ...store(random), mem_wmask: 15, mem_addr: word(), mem_wdata: word() };
}

type Probe = (steering: bigint) => bigint;

/** Gaussian elimination over GF(2). The result is wrong if there is no solution. */
function solveLinear(probe: Probe, target: bigint): bigint {
  const base = probe(0n);
  const pivots = new Map<number, [effect: bigint, steering: bigint]>();
  const reduced = (effect: bigint, steering: bigint): [bigint, bigint] => {
    const pivot = pivots.get(bitLength(effect));
    return pivot && effect > 0n
      ? reduced(effect ^ pivot[0], steering ^ pivot[1])
      : [effect, steering];
  };
  for (const bit of indices(64 * STEERING_STORES)) {
    if (reduced(base ^ target, 0n)[0] === 0n) break;
    const row = reduced(probe(oneHot(bit)) ^ base, oneHot(bit));
    pivots.set(bitLength(row[0]), row);
  }
  return reduced(base ^ target, 0n)[1];
}

/** Two neighbouring blocks set the first sum. Moving 1 between them changes the second sum by 1. */
function solveFletcher(probe: Probe, target: bigint, width: number): bigint {
  const half = BigInt(width / 2);
  const modulus = (1n << half) - 1n;
  const reduced = (value: bigint): bigint => ((value % modulus) + modulus) % modulus;
  const total = reduced((target & modulus) - (probe(0n) & modulus));
  const moved = (amount: bigint): bigint => (reduced(amount) << half) | reduced(total - amount);
  const [start, next] = [0n, 1n].map((amount) => probe(moved(amount)) >> half);
  return moved(((target >> half) - start) * (next - start));
}

export class Steering {
  private readonly newSum: () => Model;

  constructor(
    private readonly params: FingerprintParams,
    private readonly random: Random,
  ) {
    this.newSum = compactorOf(params).model;
  }

  emptySection(): Retirement[] {
    return section(this.random, 0).map((step) => rowOf(this.random, step));
  }

  /** A section of `length` random instructions and the steering stores, with every field settled. */
  section(length: number): Retirement[] {
    const { random } = this;
    const stores = indices(STEERING_STORES).map((): Step => ({ ...store(random), mem_wmask: 15 }));
    const extreme = indices(length >> 1).map(() => extremeStore(random));
    return section(random, length - extreme.length, extreme)
      .toSpliced(-1, 0, ...stores)
      .map((step) => rowOf(random, step));
  }

  /** The last fingerprint of a core that runs `rows` after a restart. */
  fingerprintOf(rows: readonly Retirement[]): bigint {
    const core = new Section(this.params, this.newSum());
    return rows.map((row) => core.retire(row)).at(-1) ?? 0n;
  }

  /** `rows` with their last fingerprint steered to `target`, if the stores have enough bits for that. */
  steered(rows: readonly Retirement[], target: bigint): Retirement[] | undefined {
    const { compactor, width } = this.params;
    const first = rows.length - 1 - STEERING_STORES;
    const rowsWith = (steering: bigint): Retirement[] =>
      rows.map((row, i) => {
        if (i < first || i === rows.length - 1) return row;
        const word = (k: number): number =>
          Number(BigInt.asUintN(32, steering >> BigInt(64 * (i - first) + 32 * k)));
        return { ...row, mem_wdata: word(0), mem_addr: word(1) };
      });
    // A section's last fingerprint is its sum with bit 0 inverted.
    const probe: Probe = (steering) => this.fingerprintOf(rowsWith(steering)) ^ 1n;
    const sum = target ^ 1n;
    const steering =
      compactor === "fletcher" ? solveFletcher(probe, sum, width) : solveLinear(probe, sum);
    return probe(steering) === sum ? rowsWith(steering) : undefined;
  }
}
