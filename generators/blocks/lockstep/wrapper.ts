/** The top module: the copies, the checker, and the nets between them. */

import { InputError } from "../../../base/errors.js";
import type { Wrapper } from "../../contract/block.js";
import { CLOCK, resetOf } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { repeated } from "../../contract/verilog.js";
import type { Signal } from "../../verilog/outline.js";
import { widthsOf } from "./checker-view.js";
import { portLines, shaped } from "./columns.js";
import { lockstepInterfaces, PREFIX } from "./interfaces.js";
import type { LockstepParams, Wrapped } from "./params.js";
import {
  checkerPorts,
  controlPorts,
  copiesOf,
  lateCopiesOf,
  resetFor,
  WIDTH_NAMES,
} from "./ports.js";

interface Pin {
  readonly name: string;
  readonly net: string;
}

interface CheckerPin extends Pin {
  /** The parts of a concatenation that is too long for one line. */
  readonly parts: readonly string[] | false;
}

interface CopyView {
  readonly copy: string;
  readonly pins: readonly Pin[];
}

interface NamedValue {
  readonly name: string;
  readonly value: string;
}

interface WrapperView {
  /** The user's module. */
  readonly around: string;
  readonly timescale: string | false;
  /** Whether parameters and ports are declared in the module's header, and not in its body. */
  readonly inHeader: boolean;
  readonly constants: readonly string[];
  readonly forwardedParameters: readonly string[];
  readonly portNames: readonly string[];
  readonly portLines: readonly string[];
  readonly nets: readonly string[];
  readonly copies: readonly CopyView[];
  /** The checker's parameters. */
  readonly widths: readonly NamedValue[];
  readonly checkerPins: readonly CheckerPin[];
  readonly assignments: readonly NamedValue[];
}

const wrapperTemplate = template<WrapperView>("blocks/lockstep/wrapper");

const NET_PREFIXES = /^(main|shadow|third|held|unused)_/;
const SHORT_LIST = 68;

/** The total width of `signals` as a Verilog expression, with the fixed widths added up. */
function totalOf(signals: readonly Signal[]): string {
  const fixed = signals.filter(({ size }) => /^\d+$/.test(size));
  const bits = fixed.reduce((sum, { width }) => sum + width, 0);
  const terms = signals.filter((signal) => !fixed.includes(signal)).map(({ size }) => size);
  return [...terms, ...(bits > 0 ? [bits] : [])].join(" + ");
}

class Wiring {
  /** The nets to declare, each with its range. A net is added when it is first used. */
  readonly nets = new Map<string, string>();
  private readonly prefix: string;
  /** Whether outputs that are not held get the majority too. */
  private readonly votesAll: boolean;

  constructor(
    private readonly params: LockstepParams,
    private readonly user: Wrapped,
  ) {
    const names = [...user.ports, ...user.constants].map(({ name }) => name);
    const taken = names.find(
      (name) => name.startsWith(PREFIX) || /^u_(main|shadow|third|checker)$/.test(name),
    );
    if (taken) throw new InputError(`The module's ${taken} clashes with the wrapper's own names.`);
    this.prefix = names.some((name) => NET_PREFIXES.test(name)) ? PREFIX : "";
    this.votesAll = params.copies === 3 && params.delay === 0;
  }

  private net(stem: string, { name, shape }: Pick<Signal, "name" | "shape">): string {
    const net = `${this.prefix}${stem}_${name}`;
    this.nets.set(net, shape);
    return net;
  }

  /** What a copy's port is connected to. */
  private pin(copy: string, port: Signal): string {
    const { clock, handshakes, held, ignored } = this.user;
    if (port.direction === "input") {
      if (port.name !== clock && lateCopiesOf(this.params).includes(copy))
        return this.net(copy, port);
      return handshakes.some(({ input }) => input === port) ? this.net("main", port) : port.name;
    }
    if (this.votesAll || held.includes(port)) return this.net(copy, port);
    if (copy === "main") return port.name;
    return this.net(ignored.includes(port) ? `unused_${copy}` : copy, port);
  }

  /** An output as the checker gets it: masked by its qualifiers, and inverted if 1 is its safe value. */
  private compared(copy: string, output: Signal): string {
    const value = `${this.user.safeHigh.includes(output) ? "~" : ""}${this.pin(copy, output)}`;
    const valids = this.user.valids.get(output) ?? [];
    const qualified = valids
      .map((v) => `${v.size === "1" ? "" : "|"}${this.pin(copy, v)}`)
      .join(" && ");
    if (valids.length === 0) return value;
    return output.size === "1"
      ? `${value} && ${qualified}`
      : `${value} & ${repeated(output.size, qualified)}`;
  }

  copies(): CopyView[] {
    return copiesOf(this.params).map((copy) => ({
      copy,
      pins: this.user.ports.map((port) => ({ name: port.name, net: this.pin(copy, port) })),
    }));
  }

  /** By port of the checker, its nets, the lowest first. */
  private checkerNets(): Map<string, () => string[]> {
    const { params, user } = this;
    const { inputs, direct, held, safeHigh, handshakes } = user;
    const [resetPort] = user.ports.filter(({ name }) => name === user.resetPort);
    const unused = (name: string, shape: string) => (): string[] => [
      this.net("unused", { name, shape }),
    ];
    const ofCopies = copiesOf(params).flatMap((copy): [string, () => string[]][] => [
      [resetFor(copy, params), () => [this.pin(copy, resetPort)]],
      [
        copy === "main" ? "inputs_i" : `${copy}_inputs_o`,
        () => inputs.map((p) => this.pin(copy, p)).reverse(),
      ],
      [`${copy}_direct_i`, () => direct.map((p) => this.compared(copy, p)).reverse()],
      [`${copy}_held_i`, () => held.map((p) => this.compared(copy, p))],
    ]);
    return new Map([
      ...ofCopies,
      [CLOCK, () => [user.clock]],
      [resetOf(params.reset).port, () => [user.resetPort]],
      ["live_o", unused("live", "")],
      ["voted_o", unused("votes", `[${totalOf(direct)}-1:0]`)],
      ["held_o", () => held.map((p) => (safeHigh.includes(p) ? this.net("held", p) : p.name))],
      ["partner_i", () => handshakes.map(({ input }) => input.name)],
      ["partner_o", () => handshakes.map(({ input }) => this.pin("main", input))],
    ]);
  }

  checkerPins(): CheckerPin[] {
    const nets = this.checkerNets();
    const names = checkerPorts(this.params).map(({ name }) => name);
    return [CLOCK, resetOf(this.params.reset).port, ...names].map((name) => {
      const parts = nets.get(name)?.().toReversed() ?? [PREFIX + name];
      const net = parts.length > 1 ? `{${parts.join(", ")}}` : parts[0];
      return { name, net, parts: parts.length > 1 && net.length > SHORT_LIST && parts };
    });
  }

  /** Each port has its own vote, because linters see a loop in one wide vote if an input depends on an output. */
  assignments(): NamedValue[] {
    const { direct, ignored, safeHigh } = this.user;
    const votes = (this.votesAll ? [...direct, ...ignored] : []).map((port) => {
      const [a, b, c] = copiesOf(this.params).map((copy) => this.pin(copy, port));
      return { name: port.name, value: `(${a} & ${b}) | (${c} & (${a} | ${b}))` };
    });
    return [...votes, ...safeHigh.map((p) => ({ name: p.name, value: `~${this.net("held", p)}` }))];
  }
}

export function wrapperOf(params: LockstepParams): Wrapper | undefined {
  const user = params.wrapped;
  if (!user) return undefined;
  const { constants, clock, resetPort, reset, sources } = user;
  const control = controlPorts(params).map((port) => ({ ...port, name: PREFIX + port.name }));
  const ports = [...user.ports, ...control];
  // Verilog-2005 has no localparam in a header.
  const inHeader = !constants.some(({ local }) => local);
  const signals = { input: user.inputs, direct: user.direct, held: user.held };
  const wiring = new Wiring(params, user);
  const wired = {
    copies: wiring.copies(),
    checkerPins: wiring.checkerPins(),
    assignments: wiring.assignments(),
  };
  const view: WrapperView = {
    ...wired,
    ...{ inHeader, around: user.name, timescale: user.timescale ?? false },
    constants: shaped(constants).map(
      (code, i) =>
        `${constants[i].local ? "localparam" : "parameter"} ${inHeader ? code : code.trimStart()} = ${constants[i].value}`,
    ),
    forwardedParameters: constants.filter(({ local }) => !local).map(({ name }) => name),
    portNames: ports.map(({ name }) => name),
    portLines: portLines(ports, inHeader),
    nets: shaped([...wiring.nets].map(([name, shape]) => ({ name, shape }))),
    widths: widthsOf(params).map((kind) => ({
      name: WIDTH_NAMES[kind],
      value: totalOf(signals[kind]),
    })),
  };
  return {
    suffix: "_checker",
    ...wrapperTemplate(view),
    interfaces: lockstepInterfaces(params.copies, PREFIX),
    ...{ around: user.name, taken: user.neighbours, ports, clock, resetPort, reset, sources },
  };
}
