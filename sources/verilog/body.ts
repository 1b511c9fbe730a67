/** The clocked blocks, continuous assignments and instances of a plain Verilog module. */

import { closing, isName, next, spell, split, type Tokens, unsure } from "./tokens.js";

const DEEPEST = 1000;
const KEYWORD =
  /^(begin|end\w*|else|if|for|case[xz]?|default|generate|input|output|inout|reg|logic|integer|real|genvar|signed|parameter|localparam|assert|assume|cover|property)$/;

export type Statement =
  | { readonly kind: "block"; readonly body: readonly Statement[] }
  /** A case or a loop, of which any part may or may not run. */
  | { readonly kind: "maybe"; readonly body: readonly Statement[] }
  | { readonly kind: "if"; readonly condition: Tokens; readonly body: readonly Statement[] }
  | { readonly kind: "assign"; readonly targets: readonly string[]; readonly value: Tokens };

interface Item {
  /** Whether it is in a generate block, which the parameters may leave out. */
  readonly isOptional: boolean;
}

export interface Process extends Item {
  readonly edges: readonly { readonly signal: Tokens; readonly rises: boolean }[];
  readonly statement: Statement;
  /** The words of its statement. */
  readonly words: ReadonlySet<string>;
}

export interface Wire extends Item {
  readonly target: Tokens;
  readonly value: Tokens;
}

export interface Child extends Item {
  readonly module: string;
  /** By name or by position. `.*` has the name "*". */
  readonly pins: readonly { readonly port: string | number; readonly value: Tokens }[];
}

const NOTHING: Statement = { kind: "block", body: [] };

function targetsOf(left: Tokens): string[] {
  if (left[0]?.text === "{") return split(left.slice(1, -1), ",").flatMap(targetsOf);
  return left.slice(0, 1).map(({ text }) => text);
}

function pinsOf(list: Tokens): Child["pins"] {
  return split(list, ",").map((item, position) => {
    if (item[0]?.text !== ".") return { port: position, value: item };
    return { port: item[1]?.text, value: item.length > 2 ? item.slice(3, -1) : item.slice(1) };
  });
}

export class Body {
  readonly processes: Process[] = [];
  readonly wires: Wire[] = [];
  readonly children: Child[] = [];
  private at = 0;

  constructor(private readonly tokens: Tokens) {
    for (let depth = 0; this.at < tokens.length; ) {
      const isOptional = depth > 0 || /^(\)|else)$/.test(tokens[this.at - 1]?.text);
      const { text } = tokens[this.at++];
      if (/^(begin|case)$/.test(text)) depth++;
      else if (/^end(case)?$/.test(text)) depth--;
      else if (/^(function|task|specify)$/.test(text)) this.upTo(`end${text}`);
      else if (/^(always(_\w+)?|initial)$/.test(text)) this.process(isOptional);
      else if (/^(assign|wire)$/.test(text)) this.assignments(isOptional);
      else if (text === "(" || text === "[") this.at = closing(tokens, this.at - 1) + 1;
      else if (isName(tokens[this.at - 1]) && !KEYWORD.test(text)) this.instances(text, isOptional);
      if (/^(begin|end)$/.test(text) && this.takes(":")) this.at++;
    }
  }

  private takes(...texts: string[]): boolean {
    if (!texts.includes(this.tokens[this.at]?.text)) return false;
    this.at++;
    return true;
  }

  private upTo(text: string): Tokens {
    const start = this.at;
    this.at = next(this.tokens, start, text) + 1;
    return this.tokens.slice(start, this.at - 1);
  }

  /** What the brackets here hold, or else one token. */
  private operand(): Tokens {
    const start = this.at;
    const isBracket = /^[([]$/.test(this.tokens[start]?.text);
    this.at = (isBracket ? closing(this.tokens, start) : start) + 1;
    return isBracket
      ? this.tokens.slice(start + 1, this.at - 1)
      : this.tokens.slice(start, this.at);
  }

  private process(isOptional: boolean): void {
    const events = this.takes("@") ? this.operand() : [];
    const edges = split(events, "or")
      .flatMap((part) => split(part, ","))
      .filter(([first]) => /^(pos|neg)edge$/.test(first?.text))
      .map(([first, ...signal]) => ({ signal, rises: first.text === "posedge" }));
    const start = this.at;
    const statement = this.statement(0);
    const words = new Set(this.tokens.slice(start, this.at).map(({ text }) => text));
    if (edges.length > 0) this.processes.push({ edges, statement, words, isOptional });
  }

  private assignments(isOptional: boolean): void {
    for (const [left, value] of split(this.upTo(";"), ",").map((item) => split(item, "="))) {
      // A declaration has its range before the name.
      const target = isName(left.at(-1)) ? left.slice(-1) : left;
      if (value) this.wires.push({ target, value, isOptional });
    }
  }

  private instances(module: string, isOptional: boolean): void {
    if (this.takes("#")) this.operand();
    do {
      if (!isName(this.tokens[this.at]) || KEYWORD.test(this.tokens[this.at].text)) return;
      this.at++;
      if (this.tokens[this.at]?.text === "[") this.operand();
      if (this.tokens[this.at]?.text !== "(") return;
      this.children.push({ module, pins: pinsOf(this.operand()), isOptional });
    } while (this.takes(","));
  }

  private statement(depth: number): Statement {
    if (this.at >= this.tokens.length) return NOTHING;
    if (depth > DEEPEST) unsure(this.tokens[this.at], "The statements are nested too deeply.");
    const inner = (): Statement => this.statement(depth + 1);
    const until = (end: string[], read: () => Statement): Statement[] => {
      const body: Statement[] = [];
      while (this.at < this.tokens.length && !this.takes(...end)) body.push(read());
      return body;
    };
    this.takes("unique", "priority", "forever");
    if (this.takes("begin", "fork")) {
      if (this.takes(":")) this.at++;
      const body = until(["end", "join"], inner);
      if (this.takes(":")) this.at++;
      return { kind: "block", body };
    }
    if (this.takes("if")) {
      const condition = this.operand();
      return { kind: "if", condition, body: [inner(), this.takes("else") ? inner() : NOTHING] };
    }
    if (this.takes("case", "casex", "casez")) {
      this.operand();
      const item = (): Statement => {
        if (this.takes("default")) this.takes(":");
        else this.upTo(":");
        return inner();
      };
      return { kind: "maybe", body: until(["endcase"], item) };
    }
    if (this.takes("for", "while", "repeat", "wait", "@", "#")) {
      this.operand();
      return { kind: "maybe", body: [inner()] };
    }
    const simple = this.upTo(";");
    const sign = Math.min(next(simple, 0, "="), next(simple, 0, "<="));
    if (sign === simple.length) return NOTHING;
    const skipped = spell(simple.slice(sign + 1, sign + 2)) === "#" ? 3 : 1;
    return {
      kind: "assign",
      targets: targetsOf(simple.slice(0, sign)),
      value: simple.slice(sign + skipped),
    };
  }
}
