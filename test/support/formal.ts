/** Checks of a block's properties, with Yosys and z3. */

import { expect } from "vitest";
import { modelled } from "../../generators/contract/instance.js";
import { port } from "../../generators/contract/ports.js";
import { propertiesOf } from "../../generators/contract/properties.js";
import { moduleFields, render } from "../../generators/contract/render.js";
import { compileTemplate } from "../../generators/contract/templates.js";
import { propertiesFile } from "../../generators/export/properties.js";
import { instantiate } from "../../index.js";
import { prove } from "../../sim/formal/prove.js";

/** The RTL with each `[from, to]` applied. Each `from`, text or a pattern, must match exactly once. */
export function editedRtl(given, edits = []) {
  let rtl = given.rtl ?? render(given).slice(given.wrapper ? 1 : 0);
  for (const [from, to] of edits) {
    const pattern = typeof from === "string" ? undefined : new RegExp(from, "g");
    const count = ({ text }) =>
      pattern ? (text.match(pattern) ?? []).length : text.split(from).length - 1;
    expect(
      rtl.reduce((sum, file) => sum + count(file), 0),
      `matches of ${from}`,
    ).toBe(1);
    rtl = rtl.map(({ path, text }) => ({ path, text: text.replace(from, to) }));
  }
  return rtl;
}

/**
 * What the functions here take in place of a block: the template `body` in a module `part`, with
 * these ports by width, and these sets of properties.
 */
export function partWith({ body, view = {}, ports, sets, reset = "sync-low", interfaces = {} }) {
  const base = instantiate("misr", { reset }, "part");
  const own = Object.entries(ports).map(([name, width]) => port(name, width > 1 ? { width } : {}));
  const part = { ...base, ports: [...base.ports.slice(0, 2), ...own], interfaces };
  const fill = compileTemplate(`module part (\n{{portList ports}}\n);\n${body}\nendmodule\n`);
  const text = fill({ ...moduleFields(part, ""), ...view });
  return { ...part, rtl: [{ path: "part.v", text }], properties: () => sets };
}

export function proofOf(given, edits = [], options = {}) {
  const [instance, rtl] = [modelled(given), editedRtl(given, edits)];
  return prove({ instance, rtl, checker: propertiesFile(given), seconds: 550, ...options });
}

/**
 * Every property is proved, except that those in `bounded` hold to the block's depth. Every
 * guarantee's trigger is reached, except for those in `untriggered`, which lie deeper.
 */
export async function expectProved(given, { bounded = [], untriggered = [], edits = [] } = {}) {
  const { properties, depth } = await proofOf(given, edits);
  const found = properties.map((one) => [
    one.label,
    `${one.outcome}${one.depth === undefined ? "" : ` ${one.depth}`}${one.triggered === false ? ", untriggered" : ""}`,
  ]);
  const wanted = propertiesOf(modelled(given).properties())
    .filter(({ kind }) => kind !== "assumption")
    .map(({ label }) => [
      label,
      `${bounded.includes(label) ? `bounded ${depth}` : "proved"}${untriggered.includes(label) ? ", untriggered" : ""}`,
    ]);
  expect(Object.fromEntries(found), given.command.join(" ")).toEqual(Object.fromEntries(wanted));
}

/** With the `[from, to]` edits in its RTL, the block fails each of these properties. */
export async function expectBrokenVariantFails(given, labels, ...edits) {
  const only = [labels].flat();
  const { properties } = await proofOf(given, edits, { only });
  const outcomes = only.map((label) => [
    label,
    properties.find((one) => one.label === label)?.outcome,
  ]);
  expect(outcomes, edits.join("; ")).toEqual(only.map((label) => [label, "failed"]));
}
