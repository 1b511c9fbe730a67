/** The product check. It multiplies to check divisions too, so it needs no divider. */

import { isProduct, resultOf } from "../../../firmware/semantics.js";
import { port } from "../../contract/ports.js";
import { type NoView, template } from "../../contract/templates.js";
import {
  type Check,
  type CheckInput,
  type CheckModel,
  type CheckView,
  joined,
  noteIf,
  type Retired,
  stateless,
} from "../checker/check.js";

export const MULTIPLIERS = ["array", "dsp", "serial", "none"] as const;

export type Multiplier = (typeof MULTIPLIERS)[number];

/** Clocks that the serial multiplier takes. */
export const SERIAL_CLOCKS = 33;
const MODULUS = 15n;
const MOST_SKIPPED = 0xffff;

function needsCheck({ instruction: { op }, b = 0, written }: Retired): boolean {
  return isProduct(op) && written !== 0 && (op.startsWith("mul") || b !== 0);
}

function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** With a `modulus`, the bits above the low 32 are compared only by their residue. */
function isWrong(retired: Retired, modulus?: bigint): boolean {
  const { instruction, a = 0, b = 0, result } = retired;
  const { op } = instruction;
  const numberOf = (word: number): bigint => BigInt(/(h|v|m)u$/.test(op) ? word >>> 0 : word | 0);
  const isZero = (difference: bigint): boolean =>
    (modulus ? difference % modulus : difference) === 0n;
  const right = resultOf(instruction, 0, a, b) ?? 0;
  if (op === "mul") return result !== right;
  if (op.startsWith("mul")) return !isZero(numberOf(result) - numberOf(right));

  const [dividend, divisor] = [numberOf(a), numberOf(b)];
  const isInBounds = (rest: bigint): boolean => magnitude(rest) < magnitude(divisor);
  // A remainder has the dividend's sign.
  const signed = (word: bigint): bigint => (dividend < 0n && word !== 0n ? word - 2n ** 32n : word);
  if (op.startsWith("rem")) {
    const rest = signed(BigInt(result));
    const shared = modulus ? [3n, 5n].filter((factor) => divisor % factor === 0n) : [];
    return !isInBounds(rest) || shared.some((factor) => (dividend - rest) % factor !== 0n);
  }
  const quotient = dividend < 0n === divisor < 0n ? BigInt(result) : BigInt(result | 0);
  const exact = dividend - quotient * divisor;
  const rest = signed(BigInt.asUintN(32, exact));
  return !isInBounds(rest) || !isZero(exact - rest);
}

class SerialModel implements CheckModel {
  private job?: { left: number; isWrong: boolean };
  private skipped = 0;

  step({ retired }: CheckInput): readonly string[] {
    const ended = this.job && --this.job.left === 0 ? this.job : undefined;
    if (ended) this.job = undefined;
    const isOffered = retired !== undefined && needsCheck(retired);
    const skips = isOffered && this.job !== undefined;
    if (skips) this.skipped = Math.min(MOST_SKIPPED, this.skipped + 1);
    else if (isOffered) this.job = { left: SERIAL_CLOCKS, isWrong: isWrong(retired) };
    return joined(noteIf("product", ended?.isWrong), noteIf("a product is skipped", skips));
  }

  counts(): Record<string, number> {
    return { skipped: this.skipped };
  }
}

interface ProductView extends CheckView {
  /** Whether the multiplier is written as rows of adders, and not as a `*` for DSP blocks. */
  readonly inLuts: boolean;
}

const productTemplate = template<ProductView>("parts/checks/product");
const serialTemplate = template<CheckView>("parts/checks/product-serial");
const boundsTemplate = template<NoView>("parts/checks/bounds");

export function productChecks(multiplier: Multiplier): Check[] {
  if (multiplier === "none") return [];
  const shared = {
    name: "product",
    inputs: ["is_muldiv", "funct3", "rs1_value", "rs2_value", "written_reg", "rd_value"],
    isClocked: true,
    causes: { product: "A product, quotient or remainder is inconsistent with its operands" },
    submodules: [{ suffix: "_bounds", ...boundsTemplate({}) }],
  } as const;
  if (multiplier === "serial") {
    const counters = [
      port("skipped_o", { width: 16, comment: "checks skipped while the multiplier was busy" }),
    ];
    return [
      {
        ...shared,
        module: (ports) => serialTemplate({ ports }),
        drain: SERIAL_CLOCKS,
        untimedCause: "product",
        counters,
        model: () => new SerialModel(),
      },
    ];
  }
  const model = stateless((retired) =>
    noteIf("product", needsCheck(retired) && isWrong(retired, MODULUS)),
  );
  const inLuts = multiplier === "array";
  return [{ ...shared, module: (ports) => productTemplate({ ports, inLuts }), stages: 2, model }];
}
