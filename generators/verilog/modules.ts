/** The modules of a file, and what each declares to the outside. */

import { quoted } from "../../base/errors.js";
import { CONSTANTS, type Declaration, DIRECTIONS, declarationsOf, NETS } from "./declarations.js";
import { closing, isName, refuse, spell, split, type Token, type Tokens } from "./tokens.js";

export interface Module {
  readonly name: string;
  /** The keyword that opens it. */
  readonly start: Token;
  /** From after its name to before `endmodule`. */
  readonly tokens: Tokens;
}

export interface Header {
  /** Parameters and localparams, in their order. */
  readonly constants: readonly Declaration[];
  readonly ports: readonly Declaration[];
}

export function modulesIn(tokens: Tokens): Module[] {
  const modules: Module[] = [];
  for (let i = 0; i < tokens.length; i++) {
    const start = tokens[i];
    if (start.text !== "module" && start.text !== "macromodule") continue;
    const at = i + (/^(automatic|static)$/.test(tokens[i + 1]?.text) ? 2 : 1);
    while (i < tokens.length && tokens[i].text !== "endmodule") i++;
    if (i === tokens.length) refuse(start, "This module has no endmodule.");
    if (at >= i || !isName(tokens[at])) refuse(start, "This module has no name.");
    modules.push({ name: tokens[at].text, start, tokens: tokens.slice(at + 1, i) });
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

function endOfStatement(tokens: Tokens, from: number): number {
  let end = from;
  while (end < tokens.length && tokens[end].text !== ";") end++;
  return end;
}

/** The statements that begin with one of `keywords`, outside any block, function or task. */
function statementsOf(body: Tokens, keywords: readonly string[]): Tokens[] {
  const statements: Tokens[] = [];
  for (let [i, depth] = [0, 0]; i < body.length; i++) {
    const { text } = body[i];
    if (/^(begin|function|task|clocking)$/.test(text)) depth++;
    else if (/^end(function|task|clocking)?$/.test(text)) depth--;
    else if (text === "(" || text === "{") i = closing(body, i);
    else if (/^(import|export|typedef)$/.test(text)) i = endOfStatement(body, i);
    else if (depth === 0 && keywords.includes(text)) {
      const end = endOfStatement(body, i);
      statements.push(body.slice(i, end));
      i = end;
    }
  }
  return statements;
}

/** Ports that the header only names. A net of the same name may add a sign or a range. */
function portsFromBody(list: Tokens, body: Tokens): Declaration[] {
  const names = split(list, ",").map((item) => {
    if (item.length === 1 && isName(item[0])) return item[0];
    return refuse(item[0] ?? list[0], `The port ${quoted(spell(item))} is not a plain name.`);
  });
  const directed = statementsOf(body, DIRECTIONS).flatMap(declarationsOf);
  const nets = statementsOf(body, [...NETS, "integer"]);
  return names.map((token) => {
    const isIt = ({ name }: Declaration): boolean => name === token.text;
    const port =
      directed.find(isIt) ?? refuse(token, `The port ${quoted(token.text)} has no direction.`);
    const declares = (statement: Tokens): boolean =>
      split(statement, ",").some((item) => split(item, "=")[0].some((t) => t.text === token.text));
    const net = nets.filter(declares).flatMap(declarationsOf).find(isIt) ?? port;
    const ranges = port.ranges.length > 0 ? port.ranges : net.ranges;
    return { ...port, ranges, signed: port.signed || net.signed, fault: port.fault ?? net.fault };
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
  while (tokens[at]?.text === "import") at = endOfStatement(tokens, at) + 1;
  const hasList = tokens[at]?.text === "#";
  at += Number(hasList);
  const listed = declarationsOf(hasList ? bracketed() : []);
  const list = bracketed();
  if (tokens[at]?.text !== ";") {
    const found = quoted(tokens[at]?.text ?? "endmodule");
    refuse(tokens[at] ?? start, `The module's header should end with ; and has ${found}.`);
  }
  const body = tokens.slice(at + 1);
  const isAnsi = list.some(({ text }) => DIRECTIONS.includes(text) || text.startsWith("`"));
  const inBody = statementsOf(body, CONSTANTS).flatMap(declarationsOf);
  return {
    constants: [
      ...listed.map((constant) => ({ ...constant, role: constant.role || "parameter" })),
      // Where the header has a list, the body's parameters cannot be set.
      ...inBody.map((constant) => (hasList ? { ...constant, role: "localparam" } : constant)),
    ],
    ports: isAnsi || list.length === 0 ? declarationsOf(list) : portsFromBody(list, body),
  };
}
