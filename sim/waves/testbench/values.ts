/** The value of a parameter, in one form whichever simulator gave it. */

export interface ParameterValue {
  /** As the key `parameters` takes it. It is undefined for a type, an array, or bits with an X. */
  readonly text: string | undefined;
  /** Two values are equal if they share one of these. A vector has a signed and an unsigned one. */
  readonly readings: readonly string[];
}

export const OPAQUE: ParameterValue = { text: undefined, readings: [] };

export function bitsValue(bits: bigint, width: number, isSigned: boolean): ParameterValue {
  const signed = BigInt.asIntN(width, bits);
  const sized = `${width}'${isSigned ? "s" : ""}${width === 1 ? "b" : "h"}${bits.toString(16)}`;
  return {
    text: isSigned && width === 32 ? `${signed}` : sized,
    readings: [`${bits}`, `${signed}`],
  };
}

export function stringValue(text: string): ParameterValue {
  const bits = BigInt(`0x0${Buffer.from(text).toString("hex")}`);
  return { text: /["\\\p{Cc}]/u.test(text) ? undefined : `"${text}"`, readings: [`${bits}`] };
}

export function realValue(value: number): ParameterValue {
  const digits = value.toLocaleString("en", { useGrouping: false, maximumSignificantDigits: 17 });
  return { text: digits.includes(".") ? digits : `${digits}.0`, readings: [value.toPrecision(12)] };
}
