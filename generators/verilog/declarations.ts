/** Lists of ports, nets or parameters, in which a bare name is declared like the one before it. */

import { quoted } from "../../base/errors.js";
import {
  closing,
  isName,
  refuse,
  spell,
  split,
  type Token,
  type Tokens,
  tokenise,
} from "./tokens.js";

export type Range = readonly [left: Tokens, right: Tokens];

export interface Declaration {
  readonly name: string;
  readonly place: string;
  /** A direction, "parameter" or "localparam"; empty for a net. */
  readonly role: string;
  readonly signed: boolean;
  /** Packed, the outermost first. */
  readonly ranges: readonly Range[];
  /** What it is, if it has no range, or has an integer's. */
  readonly type?: "integer" | (typeof TYPES)[number];
  readonly value?: Tokens;
  /** Why Verilog-2005 cannot declare it again, worded to follow its name. */
  readonly fault?: string;
}

export const DIRECTIONS = ["input", "output", "inout", "ref"];
export const CONSTANTS = ["parameter", "localparam"];
export const NETS = ["wire", "reg", "logic", "bit", "var", "tri", "uwire", "wand", "wor"];

const TYPES = ["real", "bit", "logic"] as const;
const SIZES = new Map(
  Object.entries({ byte: 8, shortint: 16, int: 32, integer: 32, longint: 64, time: 64 }),
);
const KNOWN = [
  ...[...DIRECTIONS, ...CONSTANTS, ...NETS, ...SIZES.keys()],
  ...["signed", "unsigned", "real", "string"],
];

function rangeOf(open: Token, inside: Tokens): Range {
  const pieces = split(inside, ":");
  let [pending, cut] = [0, 0];
  // Each ? takes a colon for itself.
  for (const piece of pieces) {
    pending += split(piece, "?").length - 1;
    cut += piece.length + 1;
    if (pending-- === 0) break;
  }
  const range = [inside.slice(0, cut - 1), inside.slice(cut)] as const;
  if (range.every((side) => side.length > 0)) return range;
  return refuse(open, `${quoted(`[${spell(inside)}]`)} is no range.`);
}

function typeFault(words: Tokens): string | undefined {
  const foreign = words.filter(({ text }) => !KNOWN.includes(text));
  if (foreign.length === 0) return undefined;
  if (foreign[0].text === "type") return "is a type";
  const type = quoted(spell(foreign));
  const isInterface = foreign.some(({ text }) => text === "." || text === "interface");
  if (isInterface) return `is an interface, ${type}`;
  return `has the type ${type}, which is an interface, a typedef or a package's`;
}

function typeOf(
  words: Tokens,
  ranges: readonly Range[],
  place: string,
): Pick<Declaration, "signed" | "ranges" | "type" | "fault"> {
  const has = (word: string): boolean => words.some(({ text }) => text === word);
  const sized = [...SIZES].find(([word]) => has(word));
  const size = sized?.[1] ?? 0;
  const signed = has("signed") || (sized !== undefined && !has("unsigned") && !has("time"));
  const fixed = [tokenise(String(size - 1), place), tokenise("0", place)] as const;
  return {
    signed,
    ranges: size > 0 ? [fixed] : ranges,
    type: size === 32 && signed ? "integer" : TYPES.find(has),
    fault: typeFault(words),
  };
}

function declarationOf(item: Tokens, before: Declaration | undefined): Declaration {
  const [head] = split(item, "=");
  const words: Token[] = [];
  const brackets: { open: number; end: number; after: number }[] = [];
  for (let i = 0; i < head.length; i++) {
    if (head[i].text.startsWith("`")) refuseMacro(head[i]);
    const end = head[i].text === "[" ? closing(head, i) : i;
    if (end > i) brackets.push({ open: i, end, after: words.length });
    else words.push(head[i]);
    i = end;
  }
  const last = words.pop();
  if (!last || !isName(last) || [...DIRECTIONS, ...CONSTANTS, "wire", "reg"].includes(last.text))
    refuse(item[0], `Cannot read ${quoted(spell(item))} as a declaration.`);
  const { text: name, place } = last;
  const packed = brackets.filter(({ after }) => after <= words.length);
  const ranges = packed.map(({ open, end }) => rangeOf(head[open], head.slice(open + 1, end)));
  const role = words.find(({ text }) => [...DIRECTIONS, ...CONSTANTS].includes(text))?.text;
  const isBare = words.length === 0 && ranges.length === 0;
  return {
    ...(isBare && before ? before : typeOf(words, ranges, place)),
    ...{ name, place, role: role ?? before?.role ?? "" },
    value: item.length > head.length + 1 ? item.slice(head.length + 1) : undefined,
    ...(packed.length < brackets.length && { fault: "is an unpacked array" }),
  };
}

export function refuseMacro(token: Token): never {
  return refuse(token, `The macro ${quoted(token.text)} is not defined. Give it with --defines.`);
}

export function declarationsOf(list: Tokens): Declaration[] {
  const declarations: Declaration[] = [];
  for (const item of split(list, ",").filter((tokens) => tokens.length > 0))
    declarations.push(declarationOf(item, declarations.at(-1)));
  return declarations;
}
