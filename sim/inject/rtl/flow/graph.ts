/**
 * Finds in Verilator's C++ how a difference between two runs can spread from variable to variable.
 *
 * Most paths are open only for some values: a multiplexer passes one input, and an AND with 0 passes
 * nothing. So each such value gets a probe, which notes whether it was 0, and each edge names the
 * probe's outcome that opens it. A difference that reaches anything else than plain logic, such as a
 * call, a jump or a loop's condition, has an edge to the node `ANYTHING`. engine/spread.h follows the
 * edges.
 */

import {
  bodyOf,
  type Definition,
  type Expression,
  type Span,
  type Statement,
  UnknownSyntax,
} from "./syntax.js";

/** The first two nodes, as in engine/dut.h. */
const [ANYTHING, TIME] = [0, 1];
/** In the place of a node or an outcome. */
const NONE = -1;
const ALL_BITS = 2n ** 64n - 1n;
const BITS_OF: Readonly<Record<string, bigint | undefined>> = {
  ...{ CData: 0xffn, SData: 0xffffn, IData: 0xffffffffn, EData: 0xffffffffn, QData: ALL_BITS },
};
/** Verilator's routines whose results depend on their arguments alone, and that cannot stop a run. */
const PURE =
  /^VL_((UN)?LIKELY$|(RED(AND|OR|XOR)|SHIFT(L|RS?)|EXTENDS?|[GL]TE?S?|N?EQ|MULS?|(MOD)?DIVS?|ADD|SUB|NEGATE|NOT|AND|OR|XOR|CONCAT|REPLICATE|(BIT)?SEL|ASSIGN(BIT|SEL)?|COND|COUNTONES|ONEHOT0?|CLOG2)_)/;
/** Those of them that may write to an argument. */
const WRITES = /^VL_ASSIGN|_[IQO]*W[IQWO]*$/;

/** It is open if `outcome` occurs, and if `partner` differs too. Either may be `NONE`. */
export type Edge = readonly [from: number, to: number, outcome: number, partner: number];

/**
 * One way in which `target` gets a value, when `outcome` occurs. Unless `control` differs, the lowest
 * differing bit of `source` is then the lowest of `target`, if it is one of `bits`. That holds for a
 * copy, and for a sum, a difference or an XOR with something that does not differ.
 */
export interface Write {
  readonly target: number;
  readonly source: number;
  readonly outcome: number;
  readonly control: number;
  readonly bits: bigint;
}

/** Probe N has the outcome 2N when its value is 0, and 2N + 1 when it is not. */
export interface Probe {
  readonly number: number;
  /** The bits of the value that count, if not all do. */
  readonly bits?: bigint;
}

export interface Probed {
  readonly definition: Definition;
  readonly body: Statement;
  /** The probe at the function's start. */
  readonly entry: number;
  readonly probes: Map<Span, Probe>;
  /** The instances that it acts on. */
  readonly instances: string[];
}

export interface Assignment {
  readonly target: number;
  /** The variable whose value it takes, if that is all that it does. */
  readonly copied?: number;
  readonly by: Probed;
}

/** The code runs only if `outcome` occurs. Whether it runs can differ only if `control` does. */
interface Guard {
  readonly outcome: number;
  readonly control: number;
}

/** `sources` are the nodes that can make it differ. Each of `ways` would be a `Write`. */
interface Value {
  readonly sources: readonly number[];
  readonly ways?: readonly Way[];
  /** The variable that it is, if it is no more than that. */
  readonly copied?: number;
}

interface Way extends Pick<Write, "source" | "outcome" | "bits"> {
  readonly controls: readonly number[];
}

function lost(outcome: number): Way[] {
  return [{ source: NONE, outcome, bits: 0n, controls: [] }];
}

function constantOf(expression: Expression): bigint | undefined {
  return expression.kind === "constant" ? expression.value : undefined;
}

export class Graph {
  nodes = 2;
  probes = 0;
  readonly edges: Edge[] = [];
  readonly writes = new Set<Write>();
  readonly assignments: Assignment[] = [];
  /** The nodes of the model's variables, by their names within the model. */
  readonly variables = new Map<string, number>();
  readonly functions = new Map<string, Probed>();

  /** `flags` are the names of the members that have one bit. */
  constructor(
    readonly definitions: ReadonlyMap<string, Definition>,
    readonly flags: ReadonlySet<string>,
  ) {}

  /** Adds the function, as it acts on one instance, and all that it calls. */
  add(name: string, instance: string): void {
    const definition = this.definitions.get(name);
    if (!definition) throw new UnknownSyntax(name);
    const probed = this.functions.get(name) ?? {
      ...{ definition, body: bodyOf(definition), entry: this.probes++, probes: new Map() },
      instances: [] as string[],
    };
    if (probed.instances.includes(instance)) return;
    probed.instances.push(instance);
    this.functions.set(name, probed);
    new Walker(this, probed, instance).walk();
  }

  link(sources: readonly number[], to: number, outcome = NONE): void {
    for (const from of new Set(sources)) {
      if (from !== NONE && from !== to) this.edges.push([from, to, outcome, NONE]);
    }
  }

  /** A node that differs if any of these does. */
  join(sources: readonly number[]): number {
    const distinct = [...new Set(sources)].filter((node) => node !== NONE);
    if (distinct.length < 2) return distinct[0] ?? NONE;
    this.link(distinct, this.nodes);
    return this.nodes++;
  }

  variable(name: string): number {
    const node = this.variables.get(name) ?? this.nodes++;
    this.variables.set(name, node);
    return node;
  }
}

class Walker {
  private readonly top: Guard;
  private readonly parameters: ReadonlySet<string>;
  private readonly locals = new Map<string, { node: number; bits: bigint }>();
  /** For a local, the last writes that always run, until something reads it or may jump past. */
  private readonly unread = new Map<number, Write[]>();
  private hasJumped = false;

  constructor(
    private readonly graph: Graph,
    private readonly probed: Probed,
    private readonly instance: string,
  ) {
    const { tokens, opening } = probed.definition;
    this.top = { outcome: 2 * probed.entry + 1, control: NONE };
    this.parameters = new Set(
      tokens.slice(0, opening).filter((_, i) => /^[,)]$/.test(tokens[i + 1])),
    );
  }

  walk(): void {
    this.run(this.probed.body, this.top);
  }

  /** Returns the outcome for a value of 0. */
  private probe(span: Span, bits?: bigint): number {
    const probe = this.probed.probes.get(span) ?? { number: this.graph.probes++, bits };
    this.probed.probes.set(span, probe);
    return 2 * probe.number;
  }

  /** The guards of the code that runs if the test is not 0, and if it is. */
  private branch(test: Expression, { sources }: Value, guard: Guard): Guard[] {
    const [zero, control] = [this.probe(test), this.graph.nodes++];
    this.graph.link(sources, control, guard.outcome);
    this.graph.link([guard.control], control);
    return [zero + 1, zero].map((outcome) => ({ outcome, control }));
  }

  private flow(sources: readonly number[], to: number, guard: Guard): void {
    this.graph.link(sources, to, guard.outcome);
    this.graph.link([guard.control], to);
  }

  private run(statement: Statement, guard: Guard): void {
    if (statement.kind === "block") {
      for (const inner of statement.body) this.run(inner, guard);
    } else if (statement.kind === "declare") {
      this.locals.set(statement.name, {
        node: this.graph.nodes++,
        bits: BITS_OF[statement.type] ?? 0n,
      });
    } else if (statement.kind === "assign") {
      this.assign(statement.target, this.read(statement.value, guard), guard);
    } else if (statement.kind === "if") {
      const guards = this.branch(statement.test, this.read(statement.test, guard), guard);
      for (const [i, arm] of statement.arms.entries()) this.run(arm, guards[i]);
    } else if (statement.kind === "loop") {
      this.flow(this.read(statement.test, guard).sources, ANYTHING, guard);
      this.run(statement.body, { ...guard });
    } else {
      const sources = statement.value ? this.read(statement.value, guard).sources : [];
      if (statement.kind === "evaluate") return;
      this.flow(sources, ANYTHING, guard);
      this.hasJumped = true;
    }
  }

  /** The variable that a name stands for or lies in, if the graph has one. */
  private find([head, ...rest]: readonly string[]): { node: number; isWhole: boolean } | undefined {
    const local = this.locals.get(head);
    if (local && !rest.includes("->")) return { node: local.node, isWhole: rest.length === 0 };
    if (head === "vlSymsp" && /^_+[vV]m_/.test(rest[1])) return { node: TIME, isWhole: false };
    if (!/^vl(Self|SelfRef|Symsp)$/.test(head)) {
      const isConstant = /^(true|false|nullptr|Vdut__ConstPool__\w+)$|::/.test(head);
      if (isConstant || this.parameters.has(head)) return undefined;
      throw new UnknownSyntax(head);
    }
    const members = head === "vlSymsp" ? rest.slice(1) : [this.instance, ".", ...rest.slice(1)];
    if (members.length < 3 || members.includes("->")) throw new UnknownSyntax(head + rest.join(""));
    return {
      node: this.graph.variable(members.slice(0, 3).join("")),
      isWhole: members.length === 3,
    };
  }

  private assign(target: Expression, value: Value, guard: Guard): void {
    if (target.kind === "part") {
      const index = target.index ? this.read(target.index, guard).sources : [];
      this.assign(target.whole, { sources: [...value.sources, ...index] }, { ...guard });
      return;
    }
    // Old Verilators write an element of their vector of triggers as `vector.at(index)`.
    if (
      target.kind === "call" &&
      target.callee.kind === "name" &&
      target.callee.path.at(-1) === "at"
    ) {
      const indices = target.args.flatMap((arg) => this.read(arg, guard).sources);
      this.assign(target.callee, { sources: [...value.sources, ...indices] }, { ...guard });
      return;
    }
    const found = target.kind === "name" ? this.find(target.path) : undefined;
    if (target.kind !== "name" || !found || found.node === TIME) {
      this.flow([...value.sources, ...this.read(target, guard).sources], ANYTHING, guard);
      return;
    }
    const [{ graph }, { node, isWhole }, local] = [this, found, this.locals.get(target.path[0])];
    this.flow(value.sources, node, guard);
    graph.assignments.push({ target: node, copied: value.copied, by: this.probed });
    const writes = ((isWhole && value.ways) || lost(guard.outcome)).map(({ controls, ...way }) => ({
      ...{ ...way, target: node, bits: way.bits & (local?.bits ?? ALL_BITS) },
      control: graph.join([guard.control, ...controls]),
    }));
    for (const write of writes) graph.writes.add(write);
    if (!local || !isWhole || guard !== this.top || this.hasJumped) return;
    for (const write of this.unread.get(node) ?? []) graph.writes.delete(write);
    this.unread.set(node, writes);
  }

  /** The caller uses only the bits `wanted` of the value. */
  private read(expression: Expression, guard: Guard, wanted = ALL_BITS): Value {
    const all = (...parts: (Expression | undefined)[]): Value => ({
      sources: parts.flatMap((part) => (part ? this.read(part, guard).sources : [])),
    });
    switch (expression.kind) {
      case "constant":
        return { sources: [] };
      case "inline":
        this.run(expression.body, { ...guard });
        return { sources: [] };
      case "part":
        return all(expression.whole, expression.index);
      case "call":
        return this.call(expression.callee, expression.args, guard);
      case "operation":
        return this.operate(expression.operator, expression.args, guard, wanted);
      default: {
        const found = this.find(expression.path);
        if (!found) return { sources: [] };
        this.unread.delete(found.node);
        const copy = { source: found.node, outcome: guard.outcome, bits: ALL_BITS, controls: [] };
        return {
          sources: [found.node],
          ...(found.isWhole && { ways: [copy], copied: found.node }),
        };
      }
    }
  }

  /** The instance that a function's first argument names. */
  private instanceIn(arg?: Expression): string | undefined {
    if (arg?.kind === "name" && arg.path.join() === "vlSelf") return this.instance;
    const inner = arg?.kind === "operation" && arg.operator === "&" ? arg.args : [];
    if (inner.length !== 1 || inner[0].kind !== "name") return undefined;
    return /^vlSymsp->(TOP\w*)$/.exec(inner[0].path.join(""))?.[1];
  }

  private call(callee: Expression, args: readonly Expression[], guard: Guard): Value {
    const name = callee.kind === "name" && callee.path.length === 1 ? callee.path[0] : "";
    const isOwn = name.startsWith("Vdut");
    const instance = isOwn ? this.instanceIn(args[0]) : undefined;
    const operands = [...(name ? [] : [callee]), ...args.slice(instance ? 1 : 0)];
    const sources = operands.flatMap((operand) => this.read(operand, guard).sources);
    if (isOwn) this.graph.add(name, instance ?? "");
    if (/^VL_TIME/.test(name)) return { sources: [TIME] };
    if (!PURE.test(name)) this.flow(sources, ANYTHING, guard);
    else if (WRITES.test(name)) {
      const isVariable = (arg: Expression): boolean =>
        arg.kind === "part"
          ? isVariable(arg.whole)
          : arg.kind !== "name" || !/ConstPool/.test(arg.path[0]);
      for (const arg of args.filter(({ kind }) => kind === "name" || kind === "part")) {
        if (isVariable(arg)) this.assign(arg, { sources }, { ...guard });
      }
    }
    return { sources };
  }

  /** `arms` are the values if the test is not 0, and if it is. One that is absent is a constant. */
  private choose(test: Expression, arms: readonly (Expression | undefined)[], guard: Guard): Value {
    const select = this.read(test, guard);
    const [guards, node] = [this.branch(test, select, guard), this.graph.nodes++];
    const values = arms.map((arm, i): Value => (arm ? this.read(arm, guards[i]) : { sources: [] }));
    this.graph.link(select.sources, node);
    for (const [i, { sources }] of values.entries())
      this.graph.link(sources, node, guards[i].outcome);
    const ways = values
      .flatMap((value, i) => value.ways ?? lost(guards[i].outcome))
      .map((way) => ({ ...way, controls: [...way.controls, guards[0].control] }));
    return { sources: [node], ways: values.some((value) => value.ways) ? ways : undefined };
  }

  /** An operand matters only if the other is not 0, or differs too. */
  private conjoin(args: readonly Expression[], values: readonly Value[], wanted: bigint): Value {
    const { graph } = this;
    const [inputs, node] = [values.map(({ sources }) => graph.join(sources)), graph.nodes++];
    for (const [i, input] of inputs.entries()) {
      graph.link([input], node, this.probe(args[1 - i], wanted) + 1);
      graph.edges.push([input, node, NONE, inputs[1 - i]]);
    }
    return { sources: [node] };
  }

  /** The bits that can be set in the value, as far as that is plain. */
  private bitsOf(expression: Expression): bigint {
    if (expression.kind === "name") {
      const isFlag = expression.path.length > 1 && this.find(expression.path)?.isWhole;
      return isFlag && this.graph.flags.has(String(expression.path.at(-1))) ? 1n : ALL_BITS;
    }
    if (expression.kind !== "operation") return constantOf(expression) ?? ALL_BITS;
    const { operator, args } = expression;
    if (/^([=!<>]=|[<>!]|&&|\|\|)$/.test(operator)) return 1n;
    if (BITS_OF[operator]) return this.bitsOf(args[0]);
    if (args.length !== 2 || !/^[&|^]$/.test(operator)) return ALL_BITS;
    const [left, right] = args.map((arg) => this.bitsOf(arg));
    return operator === "&" ? left & right : left | right;
  }

  private operate(
    operator: string,
    args: readonly Expression[],
    guard: Guard,
    wanted: bigint,
  ): Value {
    if (operator === "?") return this.choose(args[0], args.slice(1), guard);
    if (operator === "&&" || operator === "||") {
      const arms = operator === "&&" ? [args[1], undefined] : [undefined, args[1]];
      return { sources: this.choose(args[0], arms, guard).sources };
    }
    const isAnd = operator === "&" && args.length === 2;
    const isBitwise = isAnd || /^[|^~]$/.test(operator) || BITS_OF[operator] !== undefined;
    const passed = isAnd ? wanted & this.bitsOf(args[0]) & this.bitsOf(args[1]) : wanted;
    const values = args.map((arg) => this.read(arg, guard, isBitwise ? passed : ALL_BITS));
    const sources = values.flatMap((value) => value.sources);
    if (isAnd && values.every((value) => value.sources.length > 0))
      return this.conjoin(args, values, passed);

    const kept = Math.max(
      values.findIndex((value) => value.sources.length > 0),
      0,
    );
    const constant = args.length === 2 ? constantOf(args[1 - kept]) : undefined;
    const bits = /^[-+^~]$/.test(operator) ? ALL_BITS : isAnd ? constant : BITS_OF[operator];
    if (!bits) return { sources };
    const others = values.flatMap((value, i) => (i === kept ? [] : value.sources));
    const ways = values[kept].ways?.map((way) => ({
      ...{ ...way, bits: way.bits & bits, controls: [...way.controls, ...others] },
    }));
    return { sources, ways };
  }
}
