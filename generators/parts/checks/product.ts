/** Products and quotients, checked by multiplying. RVFI shows only one half of each. */

import { isProduct, resultOf } from "../../../firmware/semantics.js";
import { port } from "../../contract/ports.js";
import {
  type Check,
  type Judge,
  type Moment,
  type Retired,
  raised,
  stateless,
} from "../checker/check.js";

export const MULTIPLIERS = ["array", "dsp", "serial", "none"] as const;

export type Multiplier = (typeof MULTIPLIERS)[number];

/** Clocks that the serial multiplier takes. */
export const SERIAL_CLOCKS = 33;
const MODULUS = 15n;
const MOST_SKIPPED = 0xffff;

function isDue({ instruction: { op }, b = 0, written }: Retired): boolean {
  return isProduct(op) && written !== 0 && (op.startsWith("mul") || b !== 0);
}

function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** With a `modulus`, what lies above 32 bits is compared only by its residue. */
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
  const canRemain = (rest: bigint): boolean => magnitude(rest) < magnitude(divisor);
  // A remainder has the dividend's sign.
  const signed = (word: bigint): bigint => (dividend < 0n && word !== 0n ? word - 2n ** 32n : word);
  if (op.startsWith("rem")) {
    const rest = signed(BigInt(result));
    const shared = modulus ? [3n, 5n].filter((factor) => divisor % factor === 0n) : [];
    return !canRemain(rest) || shared.some((factor) => (dividend - rest) % factor !== 0n);
  }
  const quotient = dividend < 0n === divisor < 0n ? BigInt(result) : BigInt(result | 0);
  const exact = dividend - quotient * divisor;
  const rest = signed(BigInt.asUintN(32, exact));
  return !canRemain(rest) || !isZero(exact - rest);
}

class SerialJudge implements Judge {
  private job?: { left: number; isWrong: boolean };
  private skipped = 0;

  step({ retired }: Moment): string[] {
    const ended = this.job && --this.job.left === 0 ? this.job : undefined;
    if (ended) this.job = undefined;
    const isOffered = retired !== undefined && isDue(retired);
    const skips = isOffered && this.job !== undefined;
    if (skips) this.skipped = Math.min(MOST_SKIPPED, this.skipped + 1);
    else if (isOffered) this.job = { left: SERIAL_CLOCKS, isWrong: isWrong(retired) };
    return raised({ product: ended?.isWrong, "a product is skipped": skips });
  }

  counts(): Record<string, number> {
    return { skipped: this.skipped };
  }
}

export function productChecks(multiplier: Multiplier): Check[] {
  if (multiplier === "none") return [];
  const shared = {
    name: "product",
    template: "parts/checks/product",
    takes: ["muldiv", "funct3", "a", "b", "written", "result"],
    clocking: 2,
    causes: { product: "A product, quotient or remainder does not fit its operands" },
    helpers: ["bounds"],
  } as const;
  if (multiplier === "serial") {
    const counters = [
      port("skipped_o", { width: 16, comment: "products that came too soon to be checked" }),
    ];
    return [
      {
        ...shared,
        template: "parts/checks/product-serial",
        drain: SERIAL_CLOCKS,
        counters,
        judge: () => new SerialJudge(),
      },
    ];
  }
  const judge = stateless((retired) => ({ product: isDue(retired) && isWrong(retired, MODULUS) }));
  return [{ ...shared, view: { array: multiplier === "array" }, stages: 2, judge }];
}
