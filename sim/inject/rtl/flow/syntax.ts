/**
 * Parses the functions in the C++ that Verilator writes, which uses a small part of the language.
 * Anything else throws `UnknownSyntax`.
 */

export class UnknownSyntax extends Error {}

/** The tokens from `first` up to `end`. */
export interface Span {
  readonly first: number;
  readonly end: number;
}

export type Expression = Span &
  (
    | { readonly kind: "constant"; readonly value?: bigint }
    /** A name with all the members that follow it, such as `vlSymsp->TOP.count`. */
    | { readonly kind: "name"; readonly path: readonly string[] }
    /** An element of an array, or a member of one of its elements. */
    | { readonly kind: "part"; readonly whole: Expression; readonly index?: Expression }
    | { readonly kind: "call"; readonly callee: Expression; readonly args: readonly Expression[] }
    /** A cast has its type as its operator. */
    | {
        readonly kind: "operation";
        readonly operator: string;
        readonly args: readonly Expression[];
      }
    /** A lambda that is called at once. */
    | { readonly kind: "inline"; readonly body: Statement }
  );

export type Statement =
  | { readonly kind: "block"; readonly body: readonly Statement[] }
  | { readonly kind: "declare"; readonly type: string; readonly name: string }
  | { readonly kind: "assign"; readonly target: Expression; readonly value: Expression }
  | { readonly kind: "evaluate" | "jump"; readonly value?: Expression }
  | { readonly kind: "if"; readonly test: Expression; readonly arms: readonly Statement[] }
  | { readonly kind: "loop"; readonly test: Expression; readonly body: Statement };

export interface Definition {
  readonly name: string;
  /** From the return type to the closing brace. */
  readonly tokens: readonly string[];
  /** The index of the opening brace. */
  readonly opening: number;
}

const IGNORED = /^#ifdef VL_DEBUG$[\s\S]*?^#endif.*$|^#include .*$|^ *VL_DEBUG_IF\(.*$/gm;
const TOKEN =
  /"(?:[^"\\]|\\.)*"s?|\/\/.*|\/\*[\s\S]*?\*\/|\d[\w.]*(?:(?<=\de)[-+]\d+(?![\dx]*U))?|\w+(?:::\w+)*|->|<<|>>|[-+]{2}|&&|\|\||[-+*/%&|^<>=!]=|\S/g;
const ATTRIBUTE = /^(\/\/|\/\*|VL_INLINE_OPT$|VL_ATTR_COLD$)/;
const NAME = /^[A-Za-z_]/;
const CASTS = /^([CSIQE]Data|bool|double)$/;
/** These only give `vlSelf` and the model other names. */
const PROLOGUE =
  /^(Vdut__Syms \* const __restrict vlSymsp VL_ATTR_UNUSED = vlSelf -> vlSymsp ;|auto & vlSelfRef = std::ref \( \* vlSelf \) \. get \( \) ;|if \( false && vlSelf \) \{ \}|\( void \) vlSelf ;)/;
const LONGEST_PROLOGUE = 16;
const PRECEDENCE = new Map(
  [",", "?", "||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %"].flatMap(
    (operators, level) => operators.split(" ").map((operator) => [operator, level] as const),
  ),
);

/** A file's functions that are members of no class, and its declarations of constant tables. */
export function splitFile(code: string): { functions: Definition[]; tables: string[] } {
  const all = (code.replace(IGNORED, "").match(TOKEN) ?? []).filter((one) => !ATTRIBUTE.test(one));
  const [functions, tables]: [Definition[], string[]] = [[], []];
  for (let [first, at, depth] = [0, 0, 0]; at < all.length; at++) {
    depth += Number(all[at] === "{") - Number(all[at] === "}");
    if (depth > 0 || (all[at] !== ";" && all[at] !== "}")) continue;
    const tokens = all.slice(first, at + 1);
    const [name, opening] = [tokens[tokens.indexOf("(") - 1], tokens.indexOf("{")];
    if (opening < 0 && tokens[0] === "extern") tables.push(tokens.join(" "));
    if (opening > 0 && /^Vdut\w+$/.test(name ?? "")) functions.push({ name, tokens, opening });
    first = at + 1;
  }
  return { functions, tables };
}

class Parser {
  constructor(
    private readonly tokens: readonly string[],
    private at: number,
  ) {}

  private get next(): string {
    return this.tokens[this.at] ?? this.refuse();
  }

  private refuse(): never {
    throw new UnknownSyntax(this.tokens.slice(Math.max(this.at - 6, 0), this.at + 6).join(" "));
  }

  private accept(...wanted: string[]): boolean {
    const matches = wanted.every((token, i) => this.tokens[this.at + i] === token);
    if (matches) this.at += wanted.length;
    return matches;
  }

  private expect(...wanted: string[]): void {
    if (!this.accept(...wanted)) this.refuse();
  }

  private name(): string {
    return NAME.test(this.next) ? this.tokens[this.at++] : this.refuse();
  }

  private bracketed(open = "(", close = ")"): Expression {
    this.expect(open);
    const inner = this.expression(0);
    this.expect(close);
    return inner;
  }

  private primary(): Expression {
    const [first, token] = [this.at, this.next];
    if (this.accept("[", "&", "]", "(", ")")) {
      const body = this.statement();
      this.expect("(", ")");
      return { kind: "inline", body, first, end: this.at };
    }
    if (token === "(") return { ...this.bracketed(), first, end: this.at };
    if (/^["\d]/.test(token)) {
      const [, digits] = /^(0x[\da-f]+|[1-9]\d*|0)(?:U|ULL)?$/.exec(token) ?? [];
      return {
        kind: "constant",
        value: digits ? BigInt(digits) : undefined,
        first,
        end: ++this.at,
      };
    }
    const path = [this.name()];
    while (this.next === "." || this.next === "->") path.push(this.tokens[this.at++], this.name());
    return { kind: "name", path, first, end: this.at };
  }

  private list(close: string): Expression[] {
    const items: Expression[] = [];
    while (!this.accept(close)) {
      if (items.length > 0) this.expect(",");
      items.push(this.expression(1));
    }
    return items;
  }

  private unary(): Expression {
    const [first, token, type] = [this.at, this.next, this.tokens[this.at + 1]];
    const isCast = CASTS.test(type) && this.accept("(", type, ")");
    if (isCast || (/^[-~!&]$/.test(token) && this.accept(token))) {
      const operator = isCast ? type : token;
      return { kind: "operation", operator, args: [this.unary()], first, end: this.at };
    }
    for (let whole = this.primary(); ; ) {
      if (this.next === "[") {
        whole = { kind: "part", whole, index: this.bracketed("[", "]"), first, end: this.at };
      } else if (this.accept(".") && this.name()) {
        whole = { kind: "part", whole, first, end: this.at };
      } else if (this.accept("(")) {
        whole = { kind: "call", callee: whole, args: this.list(")"), first, end: this.at };
      } else return whole;
    }
  }

  private expression(lowest: number): Expression {
    for (let left = this.unary(); ; ) {
      const [operator, level] = [this.next, PRECEDENCE.get(this.next) ?? -1];
      if (level < lowest) return left;
      this.at++;
      const args = [left, this.expression(operator === "?" ? 0 : level + 1)];
      if (operator === "?") {
        this.expect(":");
        args.push(this.expression(level));
      }
      left = { kind: "operation", operator, args, first: left.first, end: this.at };
    }
  }

  /** A local variable that is no pointer, no reference and not static. */
  private declaration(): Statement | undefined {
    const first = this.at;
    this.accept("const");
    const type = this.tokens[this.at++];
    for (let depth = 0; depth > 0 || (/^Vl[A-Z]/.test(type) && this.next === "<"); this.at++) {
      depth += { "<": 1, ">": -1, ">>": -2 }[this.next] ?? 0;
    }
    if (!NAME.test(type) || !NAME.test(this.next)) {
      this.at = first;
      return undefined;
    }
    const declared = { kind: "declare", type, name: this.next } as const;
    if (this.accept(declared.name, ";")) return declared;
    if (this.tokens[this.at + 1] !== "=") this.refuse();
    return { kind: "block", body: [declared, this.simple()] };
  }

  private simple(): Statement {
    const target = this.expression(1);
    const value = this.accept("=") ? this.expression(1) : undefined;
    this.expect(";");
    return value ? { kind: "assign", target, value } : { kind: "evaluate", value: target };
  }

  statement(): Statement {
    const ahead = /^(Vdut__Syms|auto|if|\()$/.test(this.next)
      ? PROLOGUE.exec(this.tokens.slice(this.at, this.at + LONGEST_PROLOGUE).join(" "))
      : undefined;
    const isLabel = /^__Vlabel/.test(this.next) && this.accept(this.next, ":");
    this.at += ahead?.[0].split(" ").length ?? 0;
    if (ahead || isLabel || this.accept(";")) return { kind: "block", body: [] };
    if (this.accept("{")) {
      const body: Statement[] = [];
      while (!this.accept("}")) body.push(this.statement());
      return { kind: "block", body };
    }
    if (this.accept("if")) {
      const [test, arms] = [this.bracketed(), [this.statement()]];
      return { kind: "if", test, arms: this.accept("else") ? [...arms, this.statement()] : arms };
    }
    if (this.accept("while"))
      return { kind: "loop", test: this.bracketed(), body: this.statement() };
    if (this.accept("do")) {
      const body = this.statement();
      this.expect("while");
      return { kind: "loop", body, test: this.bracketed() };
    }
    if ((this.accept("goto") && this.name()) || this.accept("break")) return { kind: "jump" };
    if (this.accept("return")) {
      return { kind: "jump", value: this.next === ";" ? undefined : this.expression(0) };
    }
    return this.declaration() ?? this.simple();
  }
}

export function bodyOf({ tokens, opening }: Definition): Statement {
  return new Parser(tokens, opening).statement();
}
