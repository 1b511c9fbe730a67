/** The checker's ports. Those that carry the copies' signals are as wide as its parameters say. */

import { type Port, port, resetOf } from "../../contract/ports.js";
import { range } from "../../contract/verilog.js";
import type { Signal } from "../../verilog/outline.js";
import type { Shape } from "./params.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE, PATTERN_BITS } from "./patterns.js";

export const WIDTH_NAMES = { input: "InputWidth", direct: "DirectWidth", held: "HeldWidth" };

export type Group = "direct" | "held";

export function copiesOf({ copies }: Shape): string[] {
  return ["main", "shadow", "third"].slice(0, copies);
}

/** The copies that run late. */
export function lateCopiesOf(shape: Shape): string[] {
  return shape.delay > 0 ? copiesOf(shape).slice(1) : [];
}

/** The groups of outputs that it has, the lowest bits of the self-test first. */
export function groupsOf({ widths }: Shape): Group[] {
  return (["held", "direct"] as const).filter((group) => widths[group] > 0);
}

export function resetFor(copy: string, { reset }: Shape): string {
  return `${copy}_${resetOf(reset).port.replace(/i$/, "o")}`;
}

export function binary(value: bigint): string {
  return `${PATTERN_BITS}'b${value.toString(2).padStart(PATTERN_BITS, "0")}`;
}

export function signalOf(plain: Port): Signal {
  return { ...plain, shape: plain.vector ? range(plain.width) : "", size: String(plain.width) };
}

/** Those that a wrapper has too. */
export function controlPorts({ copies }: Shape): Signal[] {
  const width = PATTERN_BITS;
  const faulty = port("faulty_o", { width: 3, comment: "outvoted: third, shadow, main" });
  return [
    port("enable_i", { width, comment: `only ${binary(LOCKSTEP_ENABLE.off)} turns checking off` }),
    port("test_i", { comment: "inverts one compared bit a clock" }),
    port("alarm_o", { width, comment: `only ${binary(LOCKSTEP_ALARM.quiet)} is no alarm` }),
    port("tested_o", { comment: "the test has passed for every bit" }),
    ...(copies === 3 ? [faulty] : []),
  ].map(signalOf);
}

export function checkerPorts(shape: Shape): Signal[] {
  const { delay, copies, widths, handshakes } = shape;
  const qualifier = delay > 0 ? { valid: "live_o" } : undefined;
  const wide = (name: string, kind: keyof typeof widths, more: Partial<Port> = {}): Signal[] => {
    const [width, size] = [widths[kind], WIDTH_NAMES[kind]];
    return width > 0 ? [{ ...port(name, { width }), ...more, size, shape: `[${size}-1:0]` }] : [];
  };
  const late = lateCopiesOf(shape).flatMap((copy) => [
    signalOf({ ...port(resetFor(copy, shape)), direction: "output" }),
    ...wide(`${copy}_inputs_o`, "input", { qualifier }),
  ]);
  const live = signalOf(port("live_o", { comment: "every copy is out of reset" }));
  const partners = [
    port("partner_i", { width: handshakes.length, comment: "what answers each lowest held bit" }),
    port("partner_o", { width: handshakes.length, comment: "the same, for the main copy" }),
  ];
  return [
    ...controlPorts(shape),
    ...(delay > 0
      ? [live, ...wide("inputs_i", "input", { comment: "the main copy's" }), ...late]
      : []),
    ...copiesOf(shape).flatMap((copy) => wide(`${copy}_direct_i`, "direct")),
    ...(copies === 3 ? wide("voted_o", "direct", { qualifier }) : []),
    ...copiesOf(shape).flatMap((copy) => wide(`${copy}_held_i`, "held")),
    ...wide("held_o", "held", { comment: "0 unless it can be trusted" }),
    ...(handshakes.length > 0 ? partners.map(signalOf) : []),
  ];
}
