/** The CRC as the catalogue defines it: the remainder of the whole message, as one polynomial. */

import { reverseBits, setBits } from "../../../base/math/bits.js";
import type { Oracle } from "../../contract/oracle.js";
import {
  CompactorOracle,
  type Definition,
  Divisor,
  type Message,
} from "../../parts/compactor/oracle.js";
import type { CrcAlgorithm } from "../../polynomials/catalogue.js";
import type { CrcParams } from "./params.js";

/** A message's first bit is its highest. */
export class CrcDefinition {
  private readonly divisor: Divisor;

  constructor(private readonly crc: CrcAlgorithm) {
    this.divisor = new Divisor(crc.width, crc.poly);
  }

  /** Adds bytes, or other units of `size` bits, to the end of a message. */
  extended(message: Message, units: readonly (number | bigint)[], size = 8): Message {
    const digits = units.map((unit) => {
      const highestFirst = unit.toString(2).padStart(size, "0");
      return this.crc.refin ? [...highestFirst].reverse().join("") : highestFirst;
    });
    const added = size * units.length;
    const bits = (message.bits << BigInt(added)) | BigInt(`0b0${digits.join("")}`);
    return { bits, length: message.length + added };
  }

  sumOf({ bits, length }: Message): bigint {
    const { width, init, xorout } = this.crc;
    const dividend = (init << BigInt(length)) ^ (bits << BigInt(width));
    return this.reflected(this.divisor.remainder(dividend)) ^ xorout;
  }

  /** Whether the last bits of the message are the CRC of those before them. */
  endsWithOwnCrc({ bits, length }: Message): boolean {
    const { width } = this.crc;
    if (length < width) return false;
    const payload = { bits: bits >> BigInt(width), length: length - width };
    return this.reflected(BigInt.asUintN(width, bits)) === this.sumOf(payload);
  }

  private reflected(value: bigint): bigint {
    return this.crc.refout ? reverseBits(value, this.crc.width) : value;
  }
}

function matchClaims(crc: CrcDefinition, width: number): Definition["more"] {
  return {
    claims: {
      match: "match_o is high if the message ends with the CRC of the bits before it.",
      mismatch: `match_o is low for every other message of ${width} bits or more.`,
    },
    judge(message, { match_o }, judge) {
      if (message.length < width) return;
      if (crc.endsWithOwnCrc(message)) judge("match", match_o === 1n);
      else judge("mismatch", match_o === 0n);
    },
  };
}

export function crcOracle(params: CrcParams, latency: number): Oracle {
  const { width, poly, dataWidth, match } = params;
  const crc = new CrcDefinition(params);
  // x + 1 divides a polynomial that has an even number of terms, counting its top one.
  const catchesOdd = setBits(poly).length % 2 === 1;
  const odd = catchesOdd ? ", or in an odd number of bits," : "";
  return new CompactorOracle(params, latency, {
    sum: "the CRC of the whole message, divided as one polynomial",
    caught: `only within ${width} consecutive bits${odd}`,
    append: (message, { data, bytes }) =>
      bytes ? crc.extended(message, bytes) : crc.extended(message, [data], dataWidth),
    sumOf: (message) => crc.sumOf(message),
    isCaught(error) {
      const digits = error.toString(2);
      const isOdd = (): boolean => digits.replaceAll("0", "").length % 2 === 1;
      return digits.lastIndexOf("1") < width || (catchesOdd && isOdd());
    },
    more: match ? matchClaims(crc, width) : undefined,
  });
}
