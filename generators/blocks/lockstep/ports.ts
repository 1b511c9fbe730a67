/** The checker's ports. Those that carry the copies' signals are as wide as its parameters say. */

import { type Port, port, resetOf } from "../../contract/ports.js";
import type { Signal } from "../../contract/user-module.js";
import { range } from "../../contract/verilog.js";
import type { Shape } from "./params.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE, PATTERN_BITS } from "./patterns.js";

export const WIDTH_NAMES = { input: "InputWidth", direct: "DirectWidth", held: "HeldWidth" };

/** A direct output reaches the system at once. A held one waits until it has been compared. */
export type Group = "direct" | "held";

export function copiesOf({ copies }: Shape): string[] {
  return ["main", "shadow", "third"].slice(0, copies);
}

/** The copies that run late. */
export function lateCopiesOf(shape: Shape): string[] {
  return shape.delay > 0 ? copiesOf(shape).slice(1) : [];
}

/** The checker's groups of outputs, in the order in which the self-test visits them. */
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

/** The ports that a wrapper also has, there with a prefix. */
export function controlPorts({ copies }: Shape): Signal[] {
  const width = PATTERN_BITS;
  const faulty = port("faulty_o", { width: 3, comment: "outvoted copies: {third, shadow, main}" });
  return [
    port("enable_i", { width, comment: `only ${binary(LOCKSTEP_ENABLE.off)} turns checking off` }),
    port("test_i", { comment: "runs the self-test, which raises the alarm" }),
    port("alarm_o", {
      width,
      comment: `any value but ${binary(LOCKSTEP_ALARM.quiet)} is an alarm`,
    }),
    port("tested_o", { comment: "the self-test has passed for every bit" }),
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
    signalOf({
      ...port(resetFor(copy, shape), { comment: `the ${copy} copy's reset` }),
      direction: "output",
    }),
    ...wide(`${copy}_inputs_o`, "input", { qualifier, comment: `the ${copy} copy's inputs` }),
  ]);
  const live = signalOf(port("live_o", { comment: "every copy is out of reset" }));
  const partners = [
    port("partner_i", { width: handshakes.length, comment: "the system's side of each handshake" }),
    port("partner_o", {
      width: handshakes.length,
      comment: "partner_i as the main copy must see it",
    }),
  ];
  return [
    ...controlPorts(shape),
    ...(delay > 0
      ? [live, ...wide("inputs_i", "input", { comment: "the main copy's inputs" }), ...late]
      : []),
    ...copiesOf(shape).flatMap((copy) =>
      wide(`${copy}_direct_i`, "direct", { comment: `the ${copy} copy's direct outputs` }),
    ),
    ...(copies === 3
      ? wide("voted_o", "direct", { qualifier, comment: "the majority of the direct outputs" })
      : []),
    ...copiesOf(shape).flatMap((copy) =>
      wide(`${copy}_held_i`, "held", { comment: `the ${copy} copy's held outputs` }),
    ),
    ...wide("held_o", "held", { comment: "the checked outputs, or 0 while blocked" }),
    ...(handshakes.length > 0 ? partners.map(signalOf) : []),
  ];
}
