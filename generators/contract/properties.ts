/**
 * A block's guarantees as assertions. The block declares what each one says, and a template writes it
 * in Verilog inside `{{#property "label"}}`. CONTRIBUTING.md has the rules.
 */

import type { TemplateCall } from "./templates.js";

/** A whole sentence for each label. `false` leaves that property out, with its part of the template. */
export type Statements = Readonly<Record<string, string | false>>;

/** A signal inside the block that the assertions read. */
export interface Probe {
  /** From the top module, such as `sum_q` or `u_front.valid_q`. By default, the probe's name. */
  readonly path?: string;
  readonly width: number;
  /** For a memory. The probe then has all of its words, word 0 lowest. */
  readonly words?: number;
}

export interface PropertySet {
  /** The properties, and any logic that they need. */
  readonly body: TemplateCall;
  /** What the block promises its user. */
  readonly guarantees: Statements;
  /** Facts about inner signals that let an induction close. They are proved like guarantees. */
  readonly lemmas?: Statements;
  /** What the block requires of its inputs. */
  readonly assumptions?: Statements;
  /** By the name that the template uses. A number is the width of a signal of the top module. */
  readonly probes?: Readonly<Record<string, Probe | number | false>>;
  /** The widths of constants that a proof tries every value of. In a simulation they are 0. */
  readonly constants?: Readonly<Record<string, number>>;
  /** Guarantees whose trigger may need an upset. For any other, a trigger that cannot occur is a failure. */
  readonly afterUpset?: readonly string[];
  /** Cycles after the reset to search for a failure of what induction leaves open, and for triggers. */
  readonly depth?: number;
  /** The most cycles that an induction step may assume. */
  readonly induction?: number;
}

export const USUAL_DEPTH = 12;
export const USUAL_INDUCTION = 3;

export type PropertyKind = "guarantee" | "lemma" | "assumption";

export interface Property {
  readonly label: string;
  readonly kind: PropertyKind;
  readonly statement: string;
}

export interface NamedProbe extends Probe {
  readonly name: string;
  readonly path: string;
}

export function propertiesOf(sets: readonly PropertySet[]): Property[] {
  const ofKind = (kind: PropertyKind, statements: Statements = {}): Property[] =>
    Object.entries(statements).flatMap(([label, statement]) =>
      statement ? [{ label, kind, statement }] : [],
    );
  const all = sets.flatMap(({ assumptions, guarantees, lemmas }) => [
    ...ofKind("assumption", assumptions),
    ...ofKind("guarantee", guarantees),
    ...ofKind("lemma", lemmas),
  ]);
  const repeated = all.find(({ label }, i) => all.findIndex((one) => one.label === label) < i);
  if (repeated) throw new Error(`Two properties have the label "${repeated.label}".`);
  return all;
}

/** Several sets may declare the same probe. */
export function probesOf(sets: readonly PropertySet[]): NamedProbe[] {
  const byName = new Map<string, NamedProbe>();
  for (const [name, given] of sets.flatMap(({ probes = {} }) => Object.entries(probes))) {
    if (given === false) continue;
    const {
      path = name,
      width,
      words,
    }: Probe = typeof given === "number" ? { width: given } : given;
    const probe = { name, path, width, words };
    if (JSON.stringify(byName.get(name) ?? probe) !== JSON.stringify(probe))
      throw new Error(`Two different probes have the name "${name}".`);
    byName.set(name, probe);
  }
  return [...byName.values()];
}

/** The signals that make up a probe, lowest first. */
export function pathsOf({ path, words }: NamedProbe): string[] {
  return words === undefined ? [path] : Array.from({ length: words }, (_, i) => `${path}[${i}]`);
}

/** The label of the cover statement for the condition under which a guarantee applies. */
export function triggerLabel(label: string): string {
  return `${label}_trigger`;
}
