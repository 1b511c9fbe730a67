/**
 * A block and its checker as one state machine. A step is a rising edge of the clock. With a second
 * clock, it is an edge of either or of both, so the two may have any rates and phases.
 */

import { InputError } from "../../base/errors.js";
import { FALSE, inDependencyOrder, type Literal, Logic, nodeOf, not, TRUE } from "./logic.js";
import { Memories, type Register } from "./memories.js";
import type { Cell, Net, Netlist } from "./netlist.js";

/** An assertion, an assumption or a cover statement. */
export interface Check {
  readonly label: string;
  readonly verb: string;
  /** Whether its clock has an edge in this step. */
  readonly edge: Literal;
  readonly enabled: Literal;
  readonly holds: Literal;
}

export interface Machine {
  /** One step. A variable that is not a register has a new value in each step. */
  readonly logic: Logic;
  /** By node. */
  readonly registers: ReadonlyMap<number, Register>;
  readonly memories: Memories;
  readonly checks: readonly Check[];
  /** Whether each clock has an edge in this step. */
  readonly edges: ReadonlyMap<string, Literal>;
  readonly inReset: Literal;
  readonly block: Circuit;
  readonly checker: Circuit;
}

export interface Wiring {
  readonly clocks: readonly string[];
  readonly reset: {
    readonly port: string;
    readonly activeLow: boolean;
    readonly asynchronous: boolean;
  };
  /** The block's signals behind each of the checker's ports that has another name, lowest first. */
  readonly probes: Readonly<Record<string, readonly string[]>>;
}

type Operation = (logic: Logic, ...inputs: Literal[]) => Literal;

/** The inputs are A and B, as far as the gate has them. */
const GATES: Readonly<Record<string, Operation>> = {
  $_BUF_: (_, a) => a,
  $_NOT_: (_, a) => not(a),
  $_AND_: (logic, a, b) => logic.and(a, b),
  $_OR_: (logic, a, b) => logic.or(a, b),
  $_XOR_: (logic, a, b) => logic.xor(a, b),
  $_XNOR_: (logic, a, b) => not(logic.xor(a, b)),
};
const MULTIPLEXER = "$_MUX_";
/** With the level and the value of an asynchronous reset, if it has one. */
const FLIP_FLOP = /^\$_DFF_P(?:([NP])([01]))?_$/;
const CHECK = /^\$(check|assert|assume|cover)$/;
const WITHOUT_LOGIC = ["$scopeinfo", "$print"];

/** Translates a netlist's nets into literals, as they are asked for. */
export class Circuit {
  private readonly literals = new Map<Net, Literal>();
  private readonly drivers = new Map<Net, Cell>();
  private readonly initial = new Map<Net, Literal>();
  /** For the inputs that are driven from outside the netlist. */
  private readonly inputs = new Map<Net, () => Literal>();

  constructor(
    readonly netlist: Netlist,
    private readonly logic: Logic,
    private readonly registers: Map<number, Register>,
    private readonly memories: Memories,
  ) {
    for (const cell of Object.values(netlist.cells)) {
      const { type, connections } = cell;
      if (CHECK.test(type) || WITHOUT_LOGIC.includes(type)) continue;
      if (
        !(
          type in GATES ||
          type === MULTIPLEXER ||
          FLIP_FLOP.test(type) ||
          /^\$any(const|seq)$/.test(type)
        )
      )
        throw new InputError(
          `A proof takes only gates, and flip-flops on a rising edge. Yosys found a ${type}.`,
        );
      for (const net of connections.Y ?? connections.Q) {
        if (this.drivers.has(net)) throw new InputError(`${this.nameOf(net)} has two drivers.`);
        this.drivers.set(net, cell);
      }
    }
    const inputs = Object.values(netlist.ports).filter(({ direction }) => direction === "input");
    const seen = new Set<Net>();
    for (const net of inputs.flatMap(({ bits }) => bits)) {
      // Yosys joins the nets of two continuous assignments to one wire.
      if (typeof net === "string" || seen.has(net) || this.drivers.has(net))
        throw new InputError("A wire has two drivers, and one of them is an input.");
      seen.add(net);
    }
    for (const { bits, attributes } of Object.values(netlist.netnames)) {
      for (const [i, digit] of [...(attributes.init ?? "")].reverse().entries())
        if (digit === "0" || digit === "1") this.initial.set(bits[i], Number(digit));
    }
  }

  netsOf(name: string): readonly Net[] {
    const nets = this.netlist.netnames[name]?.bits;
    if (!nets) throw new InputError(`The assertions read ${name}, which the RTL does not have.`);
    return nets;
  }

  /** Yosys names the words of a memory `name[0]`, `name[1]` and so on. */
  findMemories(): void {
    const { netnames } = this.netlist;
    for (const first of Object.keys(netnames).filter((name) => name.endsWith("[0]"))) {
      const wordAt = (i: number): readonly Net[] => netnames[`${first.slice(0, -3)}[${i}]`]?.bits;
      const words: (readonly Net[])[] = [];
      while (wordAt(words.length)?.length === wordAt(0).length) words.push(wordAt(words.length));
      if (words.flat().every((net) => this.drivers.get(net)?.type === "$_DFF_P_"))
        this.memories.add(words.map((word) => word.map((net) => this.literalOf(net))));
    }
  }

  drive(net: Net, source: () => Literal): void {
    this.inputs.set(net, source);
  }

  literalOf(net: Net): Literal {
    // An undefined bit may have any value, and another each time that it is read.
    if (typeof net === "string") return { 0: FALSE, 1: TRUE }[net] ?? this.logic.variable();
    inDependencyOrder<Net>(
      net,
      (one) => typeof one === "string" || this.literals.has(one),
      (one) => this.operandsOf(one),
      (one) => this.literals.set(one, this.translate(one)),
      (one) => new InputError(`${this.nameOf(one)} is in a combinational loop.`),
    );
    return this.literals.get(net) ?? FALSE;
  }

  checks(): Check[] {
    return Object.entries(this.netlist.cells).flatMap(([label, cell]) => {
      if (!CHECK.test(cell.type)) return [];
      const verb = cell.parameters.FLAVOR ?? cell.type.slice(1);
      const [edge, enabled, holds] = this.sampledBy(cell).map((net) => this.literalOf(net));
      return [{ label, verb, edge, enabled, holds }];
    });
  }

  /** A newer Yosys gives a clocked check a trigger. An older one puts flip-flops before it. */
  private sampledBy({ type, parameters, connections }: Cell): Net[] {
    const { A, EN, TRG = [] } = connections;
    if (TRG.length > 1 || (TRG.length === 1 && !parameters.TRG_POLARITY.endsWith("1")))
      throw new InputError("A proof takes only assertions on the rising edge of one clock.");
    const [enable, check] = [EN, A].map(([net]) => this.drivers.get(net));
    if (type === "$check" || enable?.type !== "$_DFF_P_" || check?.type !== "$_DFF_P_")
      return [TRG[0] ?? "1", EN[0], A[0]];
    return [enable.connections.C[0], enable.connections.D[0], check.connections.D[0]];
  }

  private nameOf(net: Net): string {
    const named = Object.entries(this.netlist.netnames).filter(([, { hide_name }]) => !hide_name);
    return named.find(([, { bits }]) => bits.includes(net))?.[0] ?? "A signal";
  }

  /** What the net depends on within a step. */
  private operandsOf(net: Net): Net[] {
    const { A = [], B = [], S = [], R = [] } = this.drivers.get(net)?.connections ?? {};
    return [...A, ...B, ...S, ...R];
  }

  private translate(net: Net): Literal {
    const { logic } = this;
    const cell = this.drivers.get(net);
    if (!cell || cell.type === "$anyseq") return this.inputs.get(net)?.() ?? logic.variable();
    const operands = this.operandsOf(net).map((operand) => this.literalOf(operand));
    if (cell.type in GATES) return GATES[cell.type](logic, ...operands);
    if (cell.type === MULTIPLEXER)
      return this.memories.choose(operands[2], operands[1], operands[0]);
    const state = logic.variable();
    if (cell.type === "$anyconst") {
      this.registers.set(nodeOf(state), { next: () => state });
      return state;
    }
    const [, level, value] = FLIP_FLOP.exec(cell.type) ?? [];
    const unlessReset = (literal: Literal): Literal =>
      level ? logic.choose(operands[0] ^ Number(level === "N"), Number(value), literal) : literal;
    const { C, D } = cell.connections;
    let next: Literal | undefined;
    this.registers.set(nodeOf(state), {
      initial: this.initial.get(net),
      next: () => {
        next ??= unlessReset(logic.choose(this.literalOf(C[0]), this.literalOf(D[0]), state));
        return next;
      },
    });
    return unlessReset(state);
  }

  /** A flip-flop whose clock is made by logic would not be modelled truly. */
  checkClocks(clocks: readonly string[]): void {
    const nets = clocks.flatMap((name) => this.netsOf(name));
    for (const { type, connections } of Object.values(this.netlist.cells)) {
      if (FLIP_FLOP.test(type) && !nets.includes(connections.C[0]))
        throw new InputError(
          `${this.nameOf(connections.Q[0])} is not clocked by ${clocks.join(" or ")}, as a proof needs.`,
        );
    }
  }
}

export function machineOf(netlists: readonly [Netlist, Netlist], wiring: Wiring): Machine {
  const { clocks, reset, probes } = wiring;
  const logic = new Logic();
  const registers = new Map<number, Register>();
  const memories = new Memories(logic, registers);
  const [block, checker] = netlists.map(
    (netlist) => new Circuit(netlist, logic, registers, memories),
  );
  block.findMemories();
  for (const circuit of [block, checker]) circuit.checkClocks(clocks);
  const edges = new Map(clocks.map((name) => [name, clocks.length > 1 ? logic.variable() : TRUE]));
  for (const [name, edge] of edges) block.drive(block.netsOf(name)[0], () => edge);
  if (clocks.length > 1 && !reset.asynchronous) {
    // A synchronous reset changes only after an edge of the first clock, so no pulse is missed.
    const [level, next] = [logic.variable(), logic.variable()];
    const held = logic.choose(edges.get(clocks[0]) ?? TRUE, next, level);
    registers.set(nodeOf(level), { next: () => held });
    block.drive(block.netsOf(reset.port)[0], () => level);
  }
  for (const [name, { bits }] of Object.entries(checker.netlist.ports)) {
    const nets = (probes[name] ?? [name]).flatMap((path) => block.netsOf(path));
    if (nets.length !== bits.length)
      throw new InputError(
        `${name} has ${bits.length} bits in the assertions, and ${nets.length} in the RTL.`,
      );
    for (const [i, net] of bits.entries()) checker.drive(net, () => block.literalOf(nets[i]));
  }
  const inReset = block.literalOf(block.netsOf(reset.port)[0]) ^ Number(reset.activeLow);
  return { logic, registers, memories, checks: checker.checks(), edges, inReset, block, checker };
}
