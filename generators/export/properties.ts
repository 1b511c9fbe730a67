/** The file of assertions: a checker module, and the `bind` that puts it into the block. */

import type { TextFile } from "../../base/text-file.js";
import { type Instance, modelled } from "../contract/instance.js";
import { CLOCK, type Port } from "../contract/ports.js";
import {
  type Property,
  type PropertySet,
  pathsOf,
  probesOf,
  propertiesOf,
  triggerLabel,
} from "../contract/properties.js";
import { moduleFields, renderModule } from "../contract/render.js";
import { type BlockHelper, renderTemplate, template } from "../contract/templates.js";
import { range } from "../contract/verilog.js";

interface PropertyView {
  readonly label: string;
  readonly comment: string;
  readonly clock: string;
  readonly verb: "assert" | "assume";
  readonly when: string;
  readonly holds: string;
  readonly cover: string | false;
}

interface CheckerView {
  readonly checkerPorts: readonly Port[];
  readonly connections: readonly { name: string; signal: string }[];
  readonly constants: readonly { name: string; bits: string }[];
  readonly bodies: readonly string[];
}

const propertyTemplate = template<PropertyView>("export/property");
const checkerTemplate = template<CheckerView>("export/properties");

export const CHECKER_SUFFIX = "_properties";
/** Not `.sv`, so that a pattern for the folder's RTL does not match it. */
const EXTENSION = ".sva";

const COMMENT_PREFIX = { guarantee: "", lemma: "Lemma: ", assumption: "Assumption: " };

/** `text` is `HOLDS`, `TRIGGER |-> HOLDS` or `TRIGGER |=> HOLDS`. */
function propertyView(
  { label, kind, statement }: Property,
  text: string,
  clock: string,
): PropertyView {
  const parts = text
    .trim()
    .replace(/\s+/g, " ")
    .split(/ ?(\|[-=]>) ?/);
  if (parts.length > 3) throw new Error(`The property "${label}" has two implications.`);
  const [trigger, arrow] = parts;
  const holds = parts[parts.length - 1];
  const gate = /\$(past|stable)/.test(text) ? "has_past" : "checking";
  const operand = /\|\||\?/.test(trigger) ? `(${trigger})` : trigger;
  const sameCycle = arrow ? `${gate} && ${operand}` : gate;
  return {
    label,
    comment: COMMENT_PREFIX[kind] + statement,
    clock,
    verb: kind === "assumption" ? "assume" : "assert",
    when: arrow === "|=>" ? `has_past && $past(${trigger})` : sameCycle,
    holds,
    cover: kind === "guarantee" && triggerLabel(label),
  };
}

function renderBody(instance: Instance, set: PropertySet): string {
  const unwritten = new Map(propertiesOf([set]).map((property) => [property.label, property]));
  const statements = { ...set.assumptions, ...set.lemmas, ...set.guarantees };
  const property: BlockHelper = (label, content, { clock = CLOCK }) => {
    if (statements[label] === false) return "";
    const declared = unwritten.get(label);
    if (!declared) throw new Error(`The property "${label}" is not declared, or is written twice.`);
    unwritten.delete(label);
    return renderTemplate(propertyTemplate(propertyView(declared, content(), clock)));
  };
  const text = renderTemplate(set.body, moduleFields(instance, CHECKER_SUFFIX), { property });
  const [missing] = unwritten.keys();
  if (missing)
    throw new Error(`templates/${set.body.template}.hbs lacks the property "${missing}".`);
  return `${text.trim()}\n`.replace(/^(?=[^`\n])/gm, "  ");
}

/** Undefined if the block has no properties. For a wrapper, they are those of its inner module. */
export function propertiesFile(given: Instance): TextFile | undefined {
  const instance = modelled(given);
  const sets = instance.properties();
  if (propertiesOf(sets).length === 0) return undefined;
  const probes = probesOf(sets);
  const checkerPorts = [
    ...instance.ports.map(({ name, width, vector }) => ({ name, width, vector })),
    ...probes.map(({ name, width, words = 1 }) => ({
      name,
      width: width * words,
      vector: width * words > 1,
    })),
  ].map((port): Port => ({ ...port, direction: "input" }));
  const call = checkerTemplate({
    checkerPorts,
    connections: [
      ...instance.ports.map(({ name }) => ({ name, signal: name })),
      ...probes.map((probe) => ({
        name: probe.name,
        signal: probe.words ? `{${pathsOf(probe).reverse().join(", ")}}` : probe.path,
      })),
    ],
    constants: sets.flatMap(({ constants = {} }) =>
      Object.entries(constants).map(([name, width]) => ({ name, bits: range(width) })),
    ),
    bodies: sets.map((set) => renderBody(instance, set)),
  });
  return renderModule(instance, { suffix: CHECKER_SUFFIX, ...call }, EXTENSION);
}
