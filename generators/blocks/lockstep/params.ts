import { dirname } from "node:path";
import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { file, flagOf, integer, param, text } from "../../../base/params.js";
import type { Reader, Sources, Warn } from "../../contract/block.js";
import { type ResetStyle, resetParam } from "../../contract/ports.js";
import { type Clocking, clockingOf } from "../../verilog/clocking.js";
import { readModule, sourcesOf, type UserModule } from "../../verilog/design.js";
import { headerOf } from "../../verilog/modules.js";
import { type Outline, outlineOf, type Signal } from "../../verilog/outline.js";
import { itemsOf, macros, pairs, patterns, settings, valuesOf } from "./lists.js";
import { type Handshake, type Roles, rolesOf } from "./roles.js";

const WIDEST = 8192;
const USUAL_WIDTH = 32;

const moduleParams = {
  top: text("NAME", "The module to wrap, if the file has several").optional(),
  handshake: pairs("VALID:READY", "Pairs of ports of which the output is held").optional(),
  qualify: pairs("VALID:OUTPUT", "Outputs that count only while a port is not 0").optional(),
  ignore: patterns("Outputs that are not compared").optional(),
  safeHigh: patterns("Held outputs that are safe when high, not low").optional(),
  clock: text("PORT", "The module's clock (default: recognised)").optional(),
  resetPort: text("PORT", "The module's reset (default: recognised, with its style)").optional(),
  parameters: settings("New defaults for the module's parameters").optional(),
  defines: macros("The macros that the module is compiled with").optional(),
  library: param<string, string>(
    { kind: "file", takes: "DIR", help: "Another folder with its includes and submodules" },
    String,
  ).optional(),
};

const bareParams = {
  inputWidth: integer(1, WIDEST, `With no module, input bits (default: ${USUAL_WIDTH})`).optional(),
  outputWidth: integer(
    1,
    WIDEST,
    `With no module, output bits (default: ${USUAL_WIDTH})`,
  ).optional(),
};

export const lockstepParams = z.strictObject({
  delay: integer(0, 8, "Clocks by which the other copies follow the main one").default(2),
  copies: integer(2, 3, "Two are compared; three also vote").default(2),
  module: file("Your Verilog module, to get a wrapper and not the checker alone").optional(),
  hold: patterns("Outputs that wait until compared: none, all, or names with *").default("none"),
  ...moduleParams,
  ...bareParams,
});

type Given = z.output<typeof lockstepParams>;

/** What the checker depends on. */
export interface Shape {
  readonly delay: number;
  readonly copies: number;
  readonly reset: ResetStyle;
  /** Bits of input, of outputs that leave at once, and of those that wait. Any may be 0. */
  readonly widths: { readonly input: number; readonly direct: number; readonly held: number };
  /** Their outputs are the lowest held bits. */
  readonly handshakes: readonly Pick<Handshake, "sends">[];
}

export interface Wrapped extends UserModule, Outline, Clocking, Roles {
  sources(): Sources;
}

export type LockstepParams = Given & Shape & { readonly wrapped?: Wrapped };

function refuseAny(given: Given, keys: object, why: string): void {
  const [key] = Object.entries(given).find(([k, value]) => k in keys && value !== undefined) ?? [];
  if (key) throw new InputError(`--${flagOf(key)} ${why}.`);
}

function resolveBare(given: Given, reset: ResetStyle): LockstepParams {
  refuseAny(given, moduleParams, "needs --module");
  const { hold, inputWidth = USUAL_WIDTH, outputWidth = USUAL_WIDTH } = given;
  if (itemsOf(hold).some((item) => item !== "all"))
    throw new InputError("--hold takes none or all. To name outputs, give --module.");
  const held = hold === "all" ? outputWidth : 0;
  const widths = { input: inputWidth, direct: outputWidth - held, held };
  return { ...given, inputWidth, outputWidth, reset, widths, handshakes: [] };
}

function bitsIn(signals: readonly Signal[], what: string): number {
  const bits = signals.reduce((sum, { width }) => sum + width, 0);
  if (bits > WIDEST)
    throw new InputError(`${bits} bits of ${what} are past the limit of ${WIDEST}.`);
  return bits;
}

export function resolve(
  given: Given,
  warn: Warn,
  reset?: ResetStyle,
  reader?: Reader,
): LockstepParams {
  const { module: path, library } = given;
  if (path === undefined) return resolveBare(given, resetParam.parse(reset));
  refuseAny(given, bareParams, "cannot go with --module, whose ports give the widths");
  const folders = [dirname(path), ...(library ? [library] : [])];
  const setting = { defines: valuesOf(given.defines), folders };
  const module = readModule(path, given.top, setting);
  const outline = outlineOf(headerOf(module), valuesOf(given.parameters));
  const clocking = clockingOf(outline.ports, module.tokens, { ...given, reset }, warn);
  const data = outline.ports.filter(
    ({ name }) => ![clocking.clock, clocking.resetPort].includes(name),
  );
  const roles = rolesOf(data, given, warn);
  if (!reader) throw new TypeError("lockstep was bound without a reader of designs");
  const sources = (): Sources => ({
    ...sourcesOf(path, setting),
    snapshot: reader.snapshot({
      ...{ files: [path], top: module.name, libraries: library ? [library] : [] },
      defines: Object.fromEntries(setting.defines),
      parameters: Object.fromEntries(valuesOf(given.parameters)),
    }),
  });
  return {
    ...{ ...given, ...clocking, top: module.name, handshakes: roles.handshakes },
    widths: {
      input: bitsIn(roles.inputs, "input"),
      direct: bitsIn(roles.direct, "output"),
      held: bitsIn(roles.held, "held output"),
    },
    wrapped: { ...module, ...outline, ...clocking, ...roles, sources },
  };
}

/** Whether the main copy acts on the world unvoted, so that its fault can mislead the others. */
export function isExposed({ delay, widths, handshakes }: Shape): boolean {
  return delay > 0 && (widths.direct > 0 || handshakes.some(({ sends }) => !sends));
}
