/** The basis in which a word moves the CRC's register as a single bit moves a shift register. */

import { indices, setBits } from "../../../base/math/bits.js";
import {
  type Chain,
  companionForm,
  coordinatesIn,
  type Span,
} from "../../../base/math/companion.js";
import { multiplyMod, powerOfX, powersOfX, withTopTerm } from "../../../base/math/polynomial.js";
import type { Polynomial } from "../../polynomials/spelling.js";

/** How far, in powers of x, to look for the sparsest basis on either side of the word. */
const REACH = 128;

export class Transform {
  readonly chains: readonly Chain[];
  readonly basis: readonly bigint[];
  private readonly modulus: bigint;
  private readonly span: Span;

  constructor(polynomial: Polynomial, dataWidth: number) {
    const modulus = withTopTerm(polynomial);
    const { basis, chains } = companionForm(powerOfX(dataWidth, modulus), modulus);
    // Times any power of x, the basis has the same chains. Take the one with the fewest XOR terms.
    const shifts = indices(dataWidth + 2 * REACH).map((i) => polynomial.width - REACH + i);
    const span = coordinatesIn(basis);
    const inward = powersOfX(1 - REACH - dataWidth, shifts.length + dataWidth - 1, modulus)
      .map((power) => setBits(span.reduce(power).tag).length)
      .reverse();
    const outward = basis.map((vector) =>
      multiplyMod(vector, powerOfX(shifts[0], modulus), modulus),
    );
    let best = { terms: Number.POSITIVE_INFINITY, basis };
    for (const i of indices(shifts.length)) {
      const counts = [...inward.slice(i, i + dataWidth), ...outward.map((v) => setBits(v).length)];
      const terms = counts.reduce((sum, count) => sum + count, 0);
      if (terms < best.terms) best = { terms, basis: [...outward] };
      for (const [j, vector] of outward.entries()) outward[j] = multiplyMod(vector, 2n, modulus);
    }
    this.modulus = modulus;
    this.chains = chains;
    this.basis = best.basis;
    this.span = coordinatesIn(best.basis);
  }

  /** Registers, each times x^shift. */
  shifted(registers: readonly bigint[], shift: number): bigint[] {
    const factor = powerOfX(shift, this.modulus);
    return registers.map((register) => multiplyMod(register, factor, this.modulus));
  }

  /** The coordinates of registers, each times x^shift. */
  into(registers: readonly bigint[], shift: number): bigint[] {
    return this.shifted(registers, shift).map((register) => this.span.reduce(register).tag);
  }
}
