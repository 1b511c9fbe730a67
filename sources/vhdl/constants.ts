/** Constant nets. A value is a string of 0, 1, z and x, with the most significant bit first. */

import { BUFFERS, bufferedNet, input, isConcatenation, type Net, partsOf } from "./netlist.js";

/** Verilator and Icarus limit the length of one literal. */
const LONGEST_LITERAL = 1024;

const values = new WeakMap<Net, string | undefined>();

/** GHDL stores 32 bits as a word of values, and a word that marks the bits that are z or x. */
function wordBits(value = 0, unknown = 0): string {
  if (unknown === 0) return value.toString(2).padStart(32, "0");
  let bits = "";
  for (let bit = 31; bit >= 0; bit--)
    bits += "01zx"[((value >>> bit) & 1) + 2 * ((unknown >>> bit) & 1)];
  return bits;
}

export function sliceBits(bits: string, offset: number, width: number): string {
  return bits.slice(bits.length - offset - width, bits.length - offset);
}

function evaluate({ driver, width }: Net): string | undefined {
  const { kind, parameters } = driver;
  const fitted = (bits: string, fill = "0"): string =>
    sliceBits(bits.padStart(width, fill), 0, width);
  if (/^const_[XZ01]$/.test(kind)) return kind.slice(-1).toLowerCase().repeat(width);
  if (kind === "const_UB32" || kind === "const_UL32") return fitted(wordBits(...parameters));
  if (kind === "const_SB32") return fitted(wordBits(parameters[0]), wordBits(parameters[0])[0]);
  if (kind === "const_bit" || kind === "const_log") {
    const step = kind === "const_log" ? 2 : 1;
    const words: string[] = [];
    for (let index = 0; index < parameters.length; index += step)
      words.push(wordBits(...parameters.slice(index, index + step)));
    return fitted(words.reverse().join(""));
  }
  if (BUFFERS.includes(kind)) {
    const source = bufferedNet(driver);
    return source ? constantOf(source) : "x".repeat(width);
  }
  if (kind === "extract") {
    const bits = constantOf(input(driver, 0));
    return bits && sliceBits(bits, parameters[0] ?? 0, width);
  }
  if (!isConcatenation(driver)) return undefined;
  const parts = partsOf(driver).map(({ net }) => constantOf(net));
  return parts.includes(undefined) ? undefined : parts.join("");
}

export function constantOf(net: Net): string | undefined {
  if (!values.has(net)) {
    // A signal may be built from its own bits, so the net counts as variable while it is evaluated.
    values.set(net, undefined);
    values.set(net, evaluate(net));
  }
  return values.get(net);
}

export function literal(bits: string): string {
  if (bits.length > LONGEST_LITERAL) {
    const pieces = bits.match(new RegExp(`.{1,${LONGEST_LITERAL}}`, "g")) ?? [];
    return `{${pieces.map(literal).join(",\n    ")}}`;
  }
  if (/^(x+|z+)$/.test(bits)) return `${bits.length}'b${bits[0]}`;
  if (bits.length === 1 || /[xz]/.test(bits)) return `${bits.length}'b${bits}`;
  return `${bits.length}'h${BigInt(`0b${bits}`).toString(16)}`;
}
