/** What an expression or a clocked block does while one signal is held at a level. */

import type { Statement } from "./body.js";
import { atColon, closing, isName, next, spell, split, type Tokens } from "./tokens.js";

export interface Held {
  readonly name: string;
  readonly isHigh: boolean;
}

/** The loosest first, each with the value of one operand that decides the result. */
const GATES = [
  ["||", true],
  ["&&", false],
  ["|", true],
  ["^", undefined],
  ["&", false],
] as const;
const BIT = /^(?:1?'[bdh])?([01])$/;

function unwrapped(tokens: Tokens): Tokens {
  const isWrapped = tokens[0]?.text === "(" && closing(tokens, 0) === tokens.length - 1;
  return isWrapped ? unwrapped(tokens.slice(1, -1)) : tokens;
}

/** Undefined if the held signal does not decide it. */
export function truthOf(expression: Tokens, held: Held): boolean | undefined {
  const tokens = unwrapped(expression);
  if (tokens.length === 1 && tokens[0].text === held.name) return held.isHigh;
  if (tokens.length < 2 || next(tokens, 0, "?") < tokens.length) return undefined;
  for (const [sign, decisive] of GATES) {
    const operands = split(tokens, sign);
    if (operands.length === 1) continue;
    // A sign that follows no operand is a reduction.
    const isBinary = operands.every((operand) => /[\w)\]}]$/.test(operand.at(-1)?.text ?? ""));
    return isBinary && operands.some((one) => truthOf(one, held) === decisive)
      ? decisive
      : undefined;
  }
  const not = (value?: boolean): boolean | undefined => (value === undefined ? value : !value);
  for (const sign of ["==", "!=", "===", "!=="]) {
    const sides = split(tokens, sign);
    if (sides.length === 1) continue;
    const [bit] = sides.flatMap((side) => BIT.exec(spell(side))?.[1] ?? []);
    if (!bit || sides.length > 2 || !sides.some((side) => spell(side) === held.name))
      return undefined;
    return (held.isHigh === (bit === "1")) === sign.startsWith("=");
  }
  return /^[!~]$/.test(tokens[0].text) ? not(truthOf(tokens.slice(1), held)) : undefined;
}

/** The spelling of an expression's value, if that is a constant. */
function constantOf(
  expression: Tokens,
  held: Held,
  constants: ReadonlySet<string>,
): string | undefined {
  const tokens = unwrapped(expression);
  const mark = next(tokens, 0, "?");
  const choice = mark < tokens.length ? truthOf(tokens.slice(0, mark), held) : undefined;
  if (choice !== undefined)
    return constantOf(atColon(tokens.slice(mark + 1))[choice ? 0 : 1], held, constants);
  const truth = truthOf(tokens, held);
  if (truth !== undefined) return String(Number(truth));
  const isConstant = tokens.every((token) => !isName(token) || constants.has(token.text));
  return isConstant && !/\$random|'[bodh]?[xz]/i.test(spell(tokens)) ? spell(tokens) : undefined;
}

/** The registers that a block leaves with a constant value, whatever its other inputs are. */
export function forcedBy(
  block: Statement,
  held: Held,
  constants: ReadonlySet<string>,
): Set<string> {
  type Values = ReadonlyMap<string, string>;
  const common = (a: Values, b: Values): Values =>
    new Map([...a].filter(([name, value]) => b.get(name) === value));
  const run = (before: Values, statement: Statement): Values => {
    if (statement.kind === "assign") {
      const [value, after] = [constantOf(statement.value, held, constants), new Map(before)];
      for (const name of statement.targets) {
        if (value === undefined) after.delete(name);
        else after.set(name, value);
      }
      return after;
    }
    const { body } = statement;
    if (statement.kind === "block") return body.reduce(run, before);
    if (statement.kind === "maybe")
      return body.map((one) => run(before, one)).reduce(common, before);
    const truth = truthOf(statement.condition, held);
    if (truth !== undefined) return run(before, body[truth ? 0 : 1]);
    const [a, b] = body.map((branch) => run(before, branch));
    // Where parameters choose the branch, each shows what the signal is for.
    return constantOf(statement.condition, held, constants) ? new Map([...a, ...b]) : common(a, b);
  };
  return new Set(run(new Map(), block).keys());
}
