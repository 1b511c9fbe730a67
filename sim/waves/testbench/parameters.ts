/** Gives a design the parameter values that its instance has in a testbench. */

import { InputError } from "../../../base/errors.js";
import { accepted } from "../../../sources/design.js";
import type { SourceSpec } from "../../../sources/spec.js";
import type { Node } from "../../../sources/tree/node.js";
import type { Tree } from "../../../sources/verilator.js";
import { Declarations } from "../../../sources/vhdl/declarations.js";
import { readLibrary } from "../../../sources/vhdl/library.js";
import { vhdlFilesOf } from "./ghdl.js";
import type { Instance } from "./instance.js";
import { bitsValue, OPAQUE, type ParameterValue, realValue, stringValue } from "./values.js";

type Values = Readonly<Record<string, string>>;

/** Verilator holds a string as bits. It is shown as a string if the sources spell it so. */
function parameterValue({ children }: Node, { preprocessed }: Tree): ParameterValue {
  const constant = children.find(({ kind }) => kind === "const");
  if (!constant) return OPAQUE;
  const spelt = constant.attributes.name ?? constant.name;
  const [, width, signed, digits] = /^(\d+)'(s?)h([\da-f]+)$/.exec(spelt) ?? [];
  if (digits) {
    const text = Buffer.from(digits, "hex").toString("latin1");
    const isString = /^[ -~]{2,}$/.test(text) && !signed && preprocessed.includes(`"${text}"`);
    if (isString && Number(width) >= 8 * text.length) return stringValue(text);
    return bitsValue(BigInt(`0x${digits}`), Number(width), signed !== "");
  }
  const [, text] = /^\\?"(.*?)\\?"$/s.exec(spelt) ?? [];
  if (text !== undefined) return stringValue(text);
  return Number.isFinite(Number(spelt)) ? realValue(Number(spelt)) : OPAQUE;
}

/** Of a module in Verilator's tree. */
export function parametersOf(module: Node, tree: Tree): Instance["parameters"] {
  const declared = module.children.filter(
    ({ kind, attributes }) => kind === "var" && attributes.param && !attributes.localparam,
  );
  return Object.fromEntries(declared.map((node) => [node.name, parameterValue(node, tree)]));
}

/** The instance's values of the parameters that differ in the design, in the order declared. */
export function differingParameters(design: Tree, { parameters }: Instance): Values {
  const top = design.modules.find(({ attributes }) => attributes.topModule);
  const own = Object.entries(top ? parametersOf(top, design) : {});
  const differing = own.flatMap(([name, { readings }]) => {
    const wanted = Object.hasOwn(parameters, name) ? parameters[name] : OPAQUE;
    const isSame = wanted.readings.some((reading) => readings.includes(reading));
    return isSame || wanted.text === undefined ? [] : [[name, wanted.text]];
  });
  return Object.fromEntries(differing);
}

/** Leaves out the values that are the defaults, or that follow from others. */
function leastOverrides(design: SourceSpec, instance: Instance): Values {
  const chosen: Record<string, string> = {};
  for (;;) {
    const { tree } = accepted({ ...design, parameters: chosen }, {});
    const differing = Object.entries(differingParameters(tree, instance));
    const left = differing.filter(([name]) => !Object.hasOwn(chosen, name));
    if (left.length === 0) return chosen;
    // One that defaults to a literal cannot follow from another, so all those are set at once.
    const isLiteral = ([name]: readonly string[]): boolean =>
      new RegExp(`\\b${name.replaceAll("$", "\\$")}\\s*=\\s*(\\d[\\w' ]*|"[^"]*")\\s*[,;)]`).test(
        tree.preprocessed,
      );
    Object.assign(chosen, Object.fromEntries([left[0], ...left.filter(isLiteral)]));
  }
}

/** Undefined unless the design's top is a VHDL entity. */
function genericOverrides(design: SourceSpec, all: Values): Values | undefined {
  const top = String(design.top).toLowerCase();
  const library = readLibrary(vhdlFilesOf(design));
  if (!library.some(({ units }) => units.some(({ primary }) => primary === top))) return undefined;
  const generics = new Declarations(library).inScope(top, "generic");
  const given = generics.flatMap(({ name, type, value }) => {
    const [, text] = Object.entries(all).find(([key]) => key.toLowerCase() === name.text) ?? [];
    const preset = value.map(({ spelling }) => spelling).join("");
    const isPreset = text === (preset.startsWith('"') ? preset : preset.toLowerCase());
    // GHDL can set no real from outside.
    return text === undefined || isPreset || type[0]?.text === "real"
      ? []
      : [[name.spelling, text]];
  });
  return Object.fromEntries(given);
}

/** The values of the key `parameters` under which the design is the same as the instance. */
export function overridesFor(design: SourceSpec, instance: Instance): Values {
  const known = Object.entries(instance.parameters).flatMap(([name, { text }]) =>
    text === undefined ? [] : [[name, text]],
  );
  if (known.length === 0) return {};
  const all = Object.fromEntries(known);
  try {
    return genericOverrides(design, all) ?? leastOverrides(design, instance);
  } catch (error) {
    // A design need not compile under its defaults.
    if (error instanceof InputError) return all;
    throw error;
  }
}
