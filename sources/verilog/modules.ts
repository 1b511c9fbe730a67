/** The modules of a file, and what each declares to the outside. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import {
  CONSTANTS,
  type Declaration,
  DIRECTIONS,
  declarationsOf,
  has,
  NETS,
} from "./declarations.js";
import {
  closing,
  isName,
  next,
  refuse,
  spell,
  split,
  type Token,
  type Tokens,
  tokenise,
  unsure,
} from "./tokens.js";

export interface Module {
  readonly name: string;
  /** The keyword that opens it. */
  readonly start: Token;
  /** From after its name to before `endmodule`. */
  readonly tokens: Tokens;
  /** What stands between the module before it and itself, such as packages. */
  readonly preamble: Tokens;
}

export interface Header {
  /** Each as "pkg::*" or "pkg::name". */
  readonly imports: readonly string[];
  /** Parameters, localparams and typedefs, in their order. */
  readonly constants: readonly Declaration[];
  /** By name, each from `function` to `endfunction`. */
  readonly functions: ReadonlyMap<string, Tokens>;
  readonly ports: readonly Declaration[];
  /** What follows the header. */
  readonly body: Tokens;
}

export function modulesIn(tokens: Tokens): Module[] {
  const modules: Module[] = [];
  for (let [i, after] = [0, 0]; i < tokens.length; i++) {
    const start = tokens[i];
    if (!/^(macro)?module$/.test(start.text) || tokens[i - 1]?.text === "extern") continue;
    const preamble = tokens.slice(after, i);
    const at = i + (/^(automatic|static)$/.test(tokens[i + 1]?.text) ? 2 : 1);
    while (i < tokens.length && tokens[i].text !== "endmodule") i++;
    if (i === tokens.length) refuse(start, "This module has no endmodule.");
    if (at >= i || !isName(tokens[at])) refuse(start, "This module has no name.");
    modules.push({ name: tokens[at].text, start, tokens: tokens.slice(at + 1, i), preamble });
    after = i + 1;
  }
  return modules;
}

/** The names that stand where an instance's module would. Some are keywords or types. */
export function instantiatedIn(tokens: Tokens): string[] {
  const opensInstance = (i: number): boolean =>
    tokens[i + 1]?.text === "#" || (isName(tokens[i + 1]) && /^[([]$/.test(tokens[i + 2]?.text));
  const found = tokens.filter((token, i) => /^[A-Za-z_]\w*$/.test(token.text) && opensInstance(i));
  return [...new Set(found.map(({ text }) => text))];
}

/** The statements and functions that begin with one of `keywords`, outside any block, task or package. */
function itemsOf(body: Tokens, keywords: readonly string[]): Tokens[] {
  const items: Tokens[] = [];
  for (let [i, depth] = [0, 0]; i < body.length; i++) {
    const [{ text }, start] = [body[i], i];
    if (/^(begin|task|clocking|package|interface|class)$/.test(text)) depth++;
    else if (/^end(task|clocking|package|interface|class)?$/.test(text)) depth--;
    else if (text === "(" || text === "{") i = closing(body, i);
    else if (text === "function") i = next(body, i, "endfunction");
    else if (/^(import|export|typedef|extern|pure)$/.test(text) || keywords.includes(text))
      i = next(body, i, ";");
    if (depth === 0 && keywords.includes(text))
      items.push(body.slice(start, text === "function" ? i + 1 : i));
  }
  return items;
}

export function importsIn(tokens: Tokens): string[] {
  const statements = itemsOf(tokens, ["import"]).filter((statement) => isName(statement[1]));
  const items = statements.flatMap((statement) => split(statement.slice(1), ","));
  return [...new Set(items.map((item) => item.map(({ text }) => text).join("")))];
}

/** A function's name is the last word before its arguments or its first semicolon. */
function nameOf(routine: Tokens): string {
  return routine[Math.min(next(routine, 0, "("), next(routine, 0, ";")) - 1].text;
}

/** Ports that the header only names. A net of the same name may add a sign or a range. */
function portsFromBody(list: Tokens, body: Tokens): Declaration[] {
  const names = split(list, ",").map((item) => {
    if (item.length === 1 && isName(item[0])) return item[0];
    return refuse(item[0] ?? list[0], `The port ${quoted(spell(item))} is not a plain name.`);
  });
  const directed = itemsOf(body, DIRECTIONS).flatMap(declarationsOf);
  const nets = itemsOf(body, NETS);
  return names.map((token) => {
    const isIt = ({ name }: Declaration): boolean => name === token.text;
    const port =
      directed.find(isIt) ?? refuse(token, `The port ${quoted(token.text)} has no direction.`);
    const declares = (statement: Tokens): boolean =>
      split(statement, ",").some((item) => split(item, "=")[0].some((t) => t.text === token.text));
    const net = nets.filter(declares).flatMap(declarationsOf).find(isIt) ?? port;
    const { role, place } = port;
    return {
      ...{ ...(port.ranges.length > 0 || port.words.length > 0 ? port : net), role, place },
      ranges: port.ranges.length > 0 ? port.ranges : net.ranges,
      unpacked: port.unpacked.length > 0 ? port.unpacked : net.unpacked,
      signed: port.signed || net.signed,
    };
  });
}

export function headerOf({ start, tokens }: Module): Header {
  let at = 0;
  const bracketed = (): Tokens => {
    if (tokens[at]?.text !== "(") return [];
    const open = at;
    at = closing(tokens, open) + 1;
    return tokens.slice(open + 1, at - 1);
  };
  while (tokens[at]?.text === "import") at = next(tokens, at, ";") + 1;
  const hasList = tokens[at]?.text === "#";
  at += Number(hasList);
  const listed = declarationsOf(hasList ? bracketed() : []);
  const list = bracketed();
  if (tokens[at]?.text !== ";") {
    const found = quoted(tokens[at]?.text ?? "endmodule");
    unsure(tokens[at] ?? start, `The module's header should end with ; and has ${found}.`);
  }
  const body = tokens.slice(at + 1);
  const isAnsi = list.some(({ text }) => DIRECTIONS.includes(text) || text.startsWith("`"));
  const ports = isAnsi || list.length === 0 ? declarationsOf(list) : portsFromBody(list, body);
  const twice = ports.find((port, i) => ports.findIndex(({ name }) => name === port.name) < i);
  if (twice) refuse(twice, `The port ${quoted(twice.name)} is declared twice.`);
  const inBody = itemsOf(body, [...CONSTANTS, "typedef"]).flatMap(declarationsOf);
  return {
    ...{ ports, body, imports: importsIn(tokens) },
    functions: new Map(itemsOf(body, ["function"]).map((routine) => [nameOf(routine), routine])),
    constants: [
      ...listed.map((constant) => ({ ...constant, role: constant.role || "parameter" })),
      // Where the header has a list, the body's parameters cannot be set.
      ...inBody.map((constant) =>
        hasList && constant.role === "parameter" ? { ...constant, role: "localparam" } : constant,
      ),
    ],
  };
}

/** A value that is not a number is a string. Verilog has no 0x. */
function defaultFor(constant: Declaration, given: string): Tokens {
  const { name, words, isTyped, ranges } = constant;
  const isNumber = /^-?[\d']/.test(given);
  if (has(constant, "type") || constant.unpacked.length > 0 || (isTyped && !isNumber))
    throw new InputError(
      `--parameters cannot set ${name} to ${quoted(given)}. An enum takes its number, and a type or an array is set where the wrapper is instantiated.`,
    );
  const value = isNumber ? given.replace(/^0x/i, "'h") : `"${given.replace(/^"(.*)"$/, "$1")}"`;
  // An enum takes no plain number.
  const needsCast = isTyped && ranges.length === 0;
  return tokenise(needsCast ? `${spell(words)}'(${value})` : value, "--parameters");
}

/** `defaults` replace those of the parameters that they name. */
export function withDefaults(header: Header, defaults: Readonly<Record<string, string>>): Header {
  const names = header.constants.flatMap(({ name, role }) => (role === "parameter" ? name : []));
  const unknown = Object.keys(defaults).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new InputError(
      `--parameters: the module has no ${unknown}.${didYouMean(unknown, names)}`,
    );
  const constants = header.constants.map((constant) =>
    Object.hasOwn(defaults, constant.name)
      ? { ...constant, value: defaultFor(constant, defaults[constant.name]) }
      : constant,
  );
  return { ...header, constants };
}
