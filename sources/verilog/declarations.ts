/** Lists of ports, nets or parameters, in which a bare name is declared like the one before it. */

import { quoted } from "../../base/errors.js";
import {
  atColon,
  closing,
  isName,
  nesting,
  refuse,
  spell,
  split,
  type Token,
  type Tokens,
  tokenise,
  unsure,
} from "./tokens.js";

export type Range = readonly [left: Tokens, right: Tokens];

export interface Declaration {
  readonly name: string;
  readonly place: string;
  /** A direction, "parameter", "localparam" or "typedef"; empty for a net. */
  readonly role: string;
  /** Its type as written, without its role, its kind of net and its ranges. */
  readonly words: Tokens;
  /** Whether those name a type that is not built in, or are the keyword `type`. */
  readonly isTyped: boolean;
  readonly signed: boolean;
  /** The bits of a type such as `int`. */
  readonly fixedBits?: number;
  /** Packed, the outermost first. */
  readonly ranges: readonly Range[];
  /** What the brackets after its name hold. */
  readonly unpacked: readonly Tokens[];
  readonly value?: Tokens;
}

export const DIRECTIONS = ["input", "output", "inout", "ref"];
export const CONSTANTS = ["parameter", "localparam"];
const NET_KINDS = ["wire", "var", "tri", "tri0", "tri1", "uwire", "wand", "wor"];
export const NETS = [...NET_KINDS, "reg", "logic", "bit", "integer"];

const ROLES = [...DIRECTIONS, ...CONSTANTS, "typedef"];
const SIZES = new Map(
  Object.entries({ byte: 8, shortint: 16, int: 32, integer: 32, longint: 64, time: 64 }),
);
export const BUILT_IN = [...NETS, ...SIZES.keys(), "signed", "unsigned", "real", "string"];

export function has({ words }: Pick<Declaration, "words">, word: string): boolean {
  return words.some(({ text }) => text === word);
}

/** Its packed ranges, or else the one that a type such as `int` stands for. */
export function rangesOf({ ranges, fixedBits, place }: Declaration): readonly Range[] {
  return fixedBits ? [[tokenise(String(fixedBits - 1), place), tokenise("0", place)]] : ranges;
}

function rangeOf(open: Token, inside: Tokens): Range {
  const range = atColon(inside);
  if (range.every((side) => side.length > 0)) return range;
  return refuse(open, `${quoted(`[${spell(inside)}]`)} is no range.`);
}

function typeOf(all: Tokens): Pick<Declaration, "words" | "isTyped" | "signed" | "fixedBits"> {
  const words = all.filter(({ text }) => !ROLES.includes(text) && !NET_KINDS.includes(text));
  if (words.some(({ text }) => !BUILT_IN.includes(text)))
    return { words, isTyped: true, signed: false };
  const is = (word: string): boolean => has({ words }, word);
  const fixedBits = [...SIZES].find(([word]) => is(word))?.[1];
  const signed = is("signed") || (fixedBits !== undefined && !is("unsigned") && !is("time"));
  return { words, isTyped: false, signed, fixedBits };
}

export function refuseMacro(token: Token): never {
  return refuse(token, `The macro ${quoted(token.text)} is not defined. Give it with --defines.`);
}

function declarationOf(item: Tokens, before: Declaration | undefined): Declaration {
  const [head] = split(item, "=");
  const macro = head.find(({ text }) => text.startsWith("`"));
  if (macro) refuseMacro(macro);
  const words: Token[] = [];
  const brackets: { open: Token; inside: Tokens; after: number }[] = [];
  for (let i = 0; i < head.length; i++) {
    const end = nesting(head[i]) > 0 ? closing(head, i) : i;
    if (head[i].text !== "[") words.push(...head.slice(i, end + 1));
    else brackets.push({ open: head[i], inside: head.slice(i + 1, end), after: words.length });
    i = end;
  }
  const last = words.pop();
  if (!last || !isName(last) || [...ROLES, "wire", "reg"].includes(last.text))
    unsure(item[0], `Cannot read ${quoted(spell(item))} as a declaration.`);
  const packed = brackets.filter(({ after }) => after <= words.length);
  const ranges = packed.map(({ open, inside }) => rangeOf(open, inside));
  const isBare = words.length === 0 && ranges.length === 0;
  return {
    ...(isBare && before ? before : { ...typeOf(words), ranges }),
    ...{ name: last.text, place: last.place },
    role: words.find(({ text }) => ROLES.includes(text))?.text ?? before?.role ?? "",
    unpacked: brackets.slice(packed.length).map(({ inside }) => inside),
    value: item.length > head.length + 1 ? item.slice(head.length + 1) : undefined,
  };
}

export function declarationsOf(list: Tokens): Declaration[] {
  const declarations: Declaration[] = [];
  for (const item of split(list, ",").filter((tokens) => tokens.length > 0))
    declarations.push(declarationOf(item, declarations.at(-1)));
  return declarations;
}
