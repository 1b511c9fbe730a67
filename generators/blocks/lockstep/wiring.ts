/** The nets between a wrapper's ports, its copies and its checker. */

import { InputError } from "../../../base/errors.js";
import { CLOCK, resetOf } from "../../contract/ports.js";
import type { Signal } from "../../contract/user-module.js";
import { repeated } from "../../contract/verilog.js";
import type { Net } from "./columns.js";
import { type ConversionView, conversionOf, needsVector } from "./conversions.js";
import { PREFIX } from "./interfaces.js";
import { type LockstepParams, resetPortOf, type Wrapped } from "./params.js";
import { checkerPorts, controlPorts, copiesOf, lateCopiesOf, resetFor } from "./ports.js";

export interface Pin {
  readonly name: string;
  readonly net: string;
}

export interface CheckerPin extends Pin {
  /** The parts of a concatenation that is too long for one line. */
  readonly parts: readonly string[] | false;
}

export interface CopyView {
  readonly copy: string;
  readonly pins: readonly Pin[];
}

export interface NamedValue {
  readonly name: string;
  readonly value: string;
}

const NET_PREFIXES = /^(main|shadow|third|held|unused)_/;
const INSTANCES = ["u_main", "u_shadow", "u_third", "u_checker"];
const SHORT_LIST = 68;

/** The total width of `signals` as a Verilog expression, with like terms added up. */
export function totalOf(signals: readonly Signal[]): string {
  const fixed = signals.filter(({ size }) => /^\d+$/.test(size));
  const bits = fixed.reduce((sum, { width }) => sum + width, 0);
  const sizes = signals.filter((signal) => !fixed.includes(signal)).map(({ size }) => size);
  const terms = [...new Set(sizes)].map((size) => {
    const count = sizes.filter((other) => other === size).length;
    return count > 1 ? `${count}*${size}` : size;
  });
  return [...terms, ...(bits > 0 ? [bits] : [])].join(" + ");
}

export class Wiring {
  /** The nets to declare. A net is added when it is first used. */
  readonly nets = new Map<string, Net>();
  /** By the net of the user's type. */
  readonly conversions = new Map<string, ConversionView>();
  private readonly taken: ReadonlySet<string>;
  private readonly prefix: string;
  /** Whether outputs that are not held get the majority too. */
  private readonly votesAll: boolean;

  constructor(
    private readonly params: LockstepParams,
    private readonly user: Wrapped,
  ) {
    const names = [...user.ports, ...user.constants, ...user.functions].map(({ name }) => name);
    this.taken = new Set(names);
    for (const name of INSTANCES) this.claim(name);
    for (const { name } of controlPorts(params)) this.claim(PREFIX + name);
    if (user.resetPort === undefined) this.claim(resetPortOf(user));
    this.prefix = names.some((name) => NET_PREFIXES.test(name)) ? PREFIX : "";
    this.votesAll = params.copies === 3 && params.delay === 0;
  }

  private claim(name: string): string {
    if (!this.taken.has(name)) return name;
    throw new InputError(`The module's ${name} clashes with the wrapper's own names.`);
  }

  private net(stem: string, like: Net): string {
    const name = this.claim(`${this.prefix}${stem}_${like.name}`);
    this.nets.set(name, { ...like, name });
    return name;
  }

  /** A net of plain bits, as wide as `port`. */
  private vector(stem: string, port: Signal): string {
    const shape = port.type || port.array ? `[${port.size}-1:0]` : port.shape;
    return this.net(stem, { name: port.name, shape });
  }

  /** `net` has the type of `port`. Returns what the checker reads in its place, or drives. */
  bitsOf(net: string, port: Signal, isDriven = false): string {
    const known = this.conversions.get(net);
    if (!needsVector(port, isDriven) || (known && !isDriven)) return known?.bits ?? net;
    const bits = this.claim(`${PREFIX}bits_${net}`);
    this.nets.set(bits, { name: bits, shape: `[${port.size}-1:0]` });
    this.conversions.set(net, conversionOf(port, net, bits, isDriven));
    return bits;
  }

  /** What a copy's port is connected to. */
  pin(copy: string, port: Signal): string {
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

  read(copy: string, port: Signal): string {
    return this.bitsOf(this.pin(copy, port), port);
  }

  private driven(copy: string, port: Signal): string {
    return this.bitsOf(this.pin(copy, port), port, true);
  }

  /** An output as the checker gets it: masked by its qualifiers, and inverted if 1 is its safe value. */
  private compared(copy: string, output: Signal): string {
    const value = `${this.user.safeHigh.includes(output) ? "~" : ""}${this.read(copy, output)}`;
    const valids = this.user.valids.get(output) ?? [];
    const qualified = valids
      .map((v) => `${v.size === "1" ? "" : "|"}${this.read(copy, v)}`)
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
    const resetPort = user.ports.find(({ name }) => name === user.resetPort);
    const unused = (name: string, shape: string) => (): string[] => [
      this.net("unused", { name, shape }),
    ];
    const ofCopies = copiesOf(params).flatMap((copy): [string, () => string[]][] => [
      [
        resetFor(copy, params),
        resetPort ? () => [this.driven(copy, resetPort)] : unused(`reset_of_${copy}`, ""),
      ],
      copy === "main"
        ? ["inputs_i", () => inputs.map((p) => this.read(copy, p)).reverse()]
        : [`${copy}_inputs_o`, () => inputs.map((p) => this.driven(copy, p)).reverse()],
      [`${copy}_direct_i`, () => direct.map((p) => this.compared(copy, p)).reverse()],
      [`${copy}_held_i`, () => held.map((p) => this.compared(copy, p))],
    ]);
    const released = (p: Signal): string =>
      safeHigh.includes(p) ? this.vector("held", p) : this.bitsOf(p.name, p, true);
    return new Map([
      ...ofCopies,
      [CLOCK, () => [`${user.clockEdge === "falling" ? "!" : ""}${user.clock}`]],
      [resetOf(params.reset).port, () => [resetPortOf(user)]],
      ["live_o", unused("live", "")],
      ["voted_o", unused("votes", `[${totalOf(direct)}-1:0]`)],
      ["held_o", () => held.map(released)],
      ["partner_i", () => handshakes.map(({ input }) => input.name)],
      ["partner_o", () => handshakes.map(({ input }) => this.driven("main", input))],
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
    const to = (port: Signal, value: string): NamedValue => ({
      name: this.bitsOf(port.name, port, true),
      value,
    });
    const votes = (this.votesAll ? [...direct, ...ignored] : []).map((port) => {
      const [a, b, c] = copiesOf(this.params).map((copy) => this.read(copy, port));
      return to(port, `(${a} & ${b}) | (${c} & (${a} | ${b}))`);
    });
    return [...votes, ...safeHigh.map((port) => to(port, `~${this.vector("held", port)}`))];
  }
}
