/**
 * GHDL 2.0 takes a constant for zero if it is a multiple of 32 bits wide and only its top 32 bits are
 * not zero. The netlist cannot show that, so its wide zeros are checked against the source.
 */

import { constantOf } from "./constants.js";
import type { Declaration } from "./declarations.js";
import { type Cell, output, type Place, refusal } from "./netlist.js";
import { type Context, numberOf } from "./shapes.js";
import { initialNet } from "./storage.js";
import type { Token } from "./tokens.js";

interface Passage {
  readonly path: string;
  readonly tokens: readonly Token[];
}

/** The passages, and the values of all constants and generics that they name. */
function withConstants(passages: readonly Passage[], { declarations, scope }: Context): Passage[] {
  const found = [...passages];
  const seen = new Set<Declaration>();
  for (const { tokens } of found) {
    for (const name of new Set(tokens.map(({ text }) => text))) {
      const named = declarations.find(name, scope);
      if (!named || seen.has(named) || !["constant", "generic"].includes(named.kind)) continue;
      seen.add(named);
      found.push({ path: named.path, tokens: named.value });
    }
  }
  return found;
}

/** The bits of the string or character literal at `index`. */
function bitsAt(tokens: readonly Token[], index: number): string | undefined {
  const digits = /^["']([\da-f_]+)["']$/i.exec(tokens[index]?.text ?? "")?.[1]?.replaceAll("_", "");
  if (!digits || !tokens[index - 1]?.text.match(/^\d*x$/)) return digits;
  return BigInt(`0x${digits}`)
    .toString(2)
    .padStart(4 * digits.length, "0");
}

function findLiteral(
  passages: readonly Passage[],
  test: (bits: string, tokens: readonly Token[], index: number) => boolean,
): Place | undefined {
  for (const { path, tokens } of passages) {
    const token = tokens.find((_, index) => test(bitsAt(tokens, index) ?? "", tokens, index));
    if (token) return { path, line: token.line };
  }
  return undefined;
}

export function refuseLostConstants(cells: readonly Cell[], context: Context): void {
  const zeros = cells
    .filter(({ kind }) => kind === "const_UB32")
    .map((cell) => output(cell))
    .filter((net) => net.width > 32 && net.width % 32 === 0 && !constantOf(net)?.includes("1"));
  if (zeros.length === 0) return;
  const { declarations, scope } = context;
  const widths = new Set(zeros.map(({ width }) => width));

  const isLost = (bits: string, tokens: readonly Token[], index: number): boolean => {
    if (!bits.includes("1")) return false;
    if (bits.length > 1) return widths.has(bits.length) && !bits.slice(32).includes("1");
    // This is an aggregate such as (63 => '1', others => '0').
    const rest = tokens.slice(index + 1, index + 5).map(({ text }) => text);
    if (tokens[index - 1]?.text !== "=>" || rest.join("") !== ",others=>'0'") return false;
    const from = tokens.slice(0, index).findLastIndex(({ text }) => /^([(,|]|downto)$/.test(text));
    const bit = numberOf(tokens.slice(from + 1, index - 1), context);
    return bit === undefined || [...widths].some((width) => bit < width && bit >= width - 32);
  };
  const places = [findLiteral(withConstants(declarations.textOf(scope), context), isLost)];

  for (const cell of cells) {
    if (!zeros.some((zero) => zero === initialNet(cell))) continue;
    const name = cell.name.at(-1);
    const found = typeof name === "string" ? declarations.find(name, scope, cell.place) : undefined;
    const value = found ? [{ path: found.path, tokens: found.value }] : [];
    if (findLiteral(withConstants(value, context), (bits) => bits.includes("1")))
      places.push(cell.place);
  }

  const place = places.find((each) => each !== undefined);
  if (place) {
    throw refusal(
      place,
      "GHDL 2.0 reads a constant as zero if its width is a multiple of 32 and all but its top 32 bits are zero, and this may be one. Use GHDL 3 or later, or assign it in two parts.",
    );
  }
}
