/**
 * How a plain Verilog design uses its inputs, as far as its text shows with no tool. An input is
 * followed through wires, gates and instances, and not through registers. Uses that disagree, as in
 * two branches of a generate block, give no answer.
 */

import type { ClockUse, Edge, ResetUse, Usage } from "../clocking.js";
import { isNamedClock, statedLevel } from "../port-names.js";
import { Body, type Child, type Process } from "./body.js";
import { forcedBy, truthOf } from "./forcing.js";
import type { Header } from "./modules.js";
import { spell, type Tokens } from "./tokens.js";

interface Use {
  /** `hidden` is a use that cannot be followed, as in a module whose text is missing. */
  readonly kind: "clock" | "gated clock" | "asynchronous" | "synchronous" | "hidden";
  /** A clock's rising edge, or a reset's high level. */
  readonly isHigh: boolean;
  /** Whether the parameters may leave it out. */
  readonly isOptional: boolean;
}

const HIDDEN: Use = { kind: "hidden", isHigh: false, isOptional: false };
const LEVELS = [false, true];
const DEEPEST = 200;

function mentions(expression: Tokens, name: string): boolean {
  return expression.some(({ text }) => text === name);
}

/** The uses of the signal `name`, given those of an expression that has it. */
function through(
  expression: Tokens,
  name: string,
  uses: readonly Use[],
  isOptional: boolean,
): Use[] {
  const values = LEVELS.map((isHigh) => truthOf(expression, { name, isHigh }));
  return uses.flatMap((inner) => {
    const use = { ...inner, isOptional: isOptional || inner.isOptional };
    if (use.kind === "hidden") return use;
    if (use.kind.endsWith("synchronous"))
      return LEVELS.filter((_, i) => values[i] === use.isHigh).map((isHigh) => ({
        ...use,
        isHigh,
      }));
    if (values[0] === values[1]) return HIDDEN;
    const isInverted = values[0] === true || values[1] === false;
    const kind = values.includes(undefined) ? "gated clock" : use.kind;
    return { ...use, kind, isHigh: use.isHigh !== isInverted };
  });
}

export class PlainUsage implements Usage {
  readonly clocks: readonly ClockUse[];
  readonly asynchronousResets: readonly string[];
  private readonly scopes = new Map<Header, { body: Body; uses: Map<string, readonly Use[]> }>();
  private depth = 0;

  /** `inputs` are the top's one-bit inputs. `find` gives a module's header, if its text is known. */
  constructor(
    private readonly top: Header,
    inputs: readonly string[],
    private readonly find: (module: string) => Header | undefined,
  ) {
    this.clocks = inputs.flatMap((port) => {
      const direct = this.of(port, "clock");
      const uses = [...direct, ...this.of(port, "gated clock")];
      const edges = uses.map(({ isHigh }): Edge => (isHigh ? "rising" : "falling"));
      const isClock = direct.length > 0 || (uses.length > 0 && isNamedClock(port));
      return isClock ? { port, edges: [...new Set(edges)].sort() } : [];
    });
    this.asynchronousResets = inputs.filter((port) => this.of(port, "asynchronous").length > 0);
  }

  resetUse(port: string): ResetUse | undefined {
    const [edges, tests] = [this.of(port, "asynchronous"), this.of(port, "synchronous")];
    const asynchronous = edges.length > 0;
    const levels = new Set((asynchronous ? edges : tests).map(({ isHigh }) => isHigh));
    const isChoice = asynchronous && tests.length > 0 && edges.every((use) => use.isOptional);
    if (levels.size !== 1 || isChoice) return undefined;
    const level = levels.has(true) ? "high" : "low";
    // The part that cannot be seen may well be where the name's level is used.
    const isDisputed =
      !asynchronous && this.isHidden(port) && (statedLevel(port) ?? level) !== level;
    return isDisputed ? undefined : { level, asynchronous };
  }

  isHidden(port: string): boolean {
    return this.of(port, "hidden").length > 0;
  }

  private of(port: string, kind: Use["kind"]): Use[] {
    return this.usesOf(this.top, port).filter((use) => use.kind === kind);
  }

  private usesOf(module: Header, name: string): readonly Use[] {
    const scope = this.scopes.get(module) ?? { body: new Body(module.body), uses: new Map() };
    this.scopes.set(module, scope);
    const known = scope.uses.get(name);
    if (known || this.depth > DEEPEST) return known ?? [HIDDEN];
    // A loop back to this signal adds nothing.
    scope.uses.set(name, []);
    this.depth++;
    const { processes, wires, children }: Body = scope.body;
    const all = [
      ...processes.flatMap((process) => this.inProcess(module, process, name)),
      ...wires.flatMap(({ target, value, isOptional }) => {
        if (!mentions(value, name)) return [];
        const uses = target.length === 1 ? this.usesOf(module, spell(target)) : [HIDDEN];
        return through(value, name, uses, isOptional);
      }),
      ...children.flatMap((child) => this.inChild(child, name)),
      // What leaves a child, as through a clock buffer, is not followed.
      ...(module !== this.top && module.ports.some((p) => p.name === name && p.role === "output")
        ? [HIDDEN]
        : []),
    ];
    this.depth--;
    const uses = [...new Map(all.map((use) => [JSON.stringify(use), use])).values()];
    scope.uses.set(name, uses);
    return uses;
  }

  /** Of several edges, the asynchronous resets are those that the block also tests. */
  private inProcess(module: Header, process: Process, name: string): Use[] {
    const { edges, statement, words, isOptional } = process;
    const tested = edges.map(({ signal }) => edges.length > 1 && words.has(signal[0]?.text));
    const asEdge = edges.flatMap(({ signal, rises }, i) => {
      if (!mentions(signal, name)) return [];
      const kind = tested[i] && (i > 0 || tested.includes(false)) ? "asynchronous" : "clock";
      return through(signal, name, [{ kind, isHigh: rises, isOptional }], isOptional);
    });
    if (asEdge.length > 0 || !words.has(name)) return asEdge;
    const constants = new Set(module.constants.map((constant) => constant.name));
    const forced = LEVELS.map((isHigh) => forcedBy(statement, { name, isHigh }, constants));
    const levels = LEVELS.filter((_, i) => [...forced[i]].some((one) => !forced[1 - i].has(one)));
    return levels.map((isHigh) => ({ kind: "synchronous", isHigh, isOptional }));
  }

  private inChild(child: Child, name: string): Use[] {
    const isNamed = child.pins.some(({ port }) => port === name);
    const pins = child.pins.filter(({ port, value }) =>
      port === "*" ? !isNamed : mentions(value, name),
    );
    const inner = pins.length > 0 ? this.find(child.module) : undefined;
    return pins.flatMap(({ port, value }) => {
      if (!inner) return HIDDEN;
      const wanted = port === "*" ? name : port;
      const pin = inner.ports.find((one, i) => wanted === one.name || wanted === i);
      if (!pin || pin.role === "output") return [];
      const uses = this.usesOf(inner, pin.name);
      const expression = port === "*" ? [{ ...value[0], text: name }] : value;
      return through(expression, name, uses, child.isOptional);
    });
  }
}
