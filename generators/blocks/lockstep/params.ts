import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { PATH_SEPARATOR } from "../../../base/inputs.js";
import { choice, files, flagOf, integer, text } from "../../../base/params.js";
import type { Warn } from "../../contract/block.js";
import { type ResetStyle, resetOf, resetParam } from "../../contract/ports.js";
import { NO_RESET, type Reader, type Signal, type UserModule } from "../../contract/user-module.js";
import { PREFIX } from "./interfaces.js";
import { itemsOf, macros, pairs, patterns, settings, valuesOf } from "./lists.js";
import { type Handshake, type Roles, rolesOf } from "./roles.js";

const WIDEST = 8192;
const USUAL_WIDTH = 32;

const moduleParams = {
  top: text("NAME", "The module to wrap, if nothing shows which is the top").optional(),
  handshake: pairs("VALID:READY", "Pairs of ports of which the output is held").optional(),
  qualify: pairs("VALID:OUTPUT", "Outputs that count only while a port is not 0").optional(),
  ignore: patterns("Outputs that are not compared").optional(),
  safeHigh: patterns("Held outputs that are safe when high, not low").optional(),
  clock: text("PORT", "The module's clock (default: recognised)").optional(),
  clockEdge: choice(["rising", "falling"], "Its active edge (default: recognised)").optional(),
  resetPort: text(
    "PORT",
    `The module's reset, or ${NO_RESET} (default: recognised, with its style)`,
  ).optional(),
  parameters: settings("New defaults for the module's parameters").optional(),
  defines: macros("The macros that the module is compiled with").optional(),
  includes: files("DIR", "A folder with included files; may be repeated").optional(),
  library: files(
    "DIR",
    "A folder with submodules, packages and includes; may be repeated",
  ).optional(),
  libraries: files("DIR", "The same as --library").optional(),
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
  module: files(
    "FILE",
    "Your design, to get a wrapper and not the checker alone: a file, .f list, glob or folder; may be repeated",
  ).optional(),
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

export interface Wrapped extends UserModule, Roles {}

type PathKey = "module" | "includes" | "library" | "libraries";

export type LockstepParams = Omit<Given, PathKey> &
  Partial<Record<PathKey, string>> &
  Shape & { readonly wrapped?: Wrapped };

/** Settled parameters are single values, so each list of paths becomes one text. */
function settled(given: Given): Omit<Given, PathKey> & Partial<Record<PathKey, string>> {
  const [module, includes, library, libraries] = [
    given.module,
    given.includes,
    given.library,
    given.libraries,
  ].map((paths) => paths?.join(PATH_SEPARATOR));
  return { ...given, module, includes, library, libraries };
}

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
  return { ...settled(given), inputWidth, outputWidth, reset, widths, handshakes: [] };
}

function bitsIn(signals: readonly Signal[], what: string): number {
  const bits = signals.reduce((sum, { width }) => sum + width, 0);
  if (bits > WIDEST)
    throw new InputError(`${bits} bits of ${what} are past the limit of ${WIDEST}.`);
  return bits;
}

/** The wrapper's reset. It is the module's own, or else one that the wrapper adds for the checker. */
export function resetPortOf({ resetPort, reset }: UserModule): string {
  return resetPort ?? PREFIX + resetOf(reset).port;
}

/** What a module with no reset needs, if its copies are to agree. */
export function startUpRule(delay: number): string {
  const same = "Its copies must power up in the same state";
  return delay === 0
    ? `${same}.`
    : `${same}, which must not change while all inputs are 0, or else their state must be flushed by the inputs while the checker is in reset.`;
}

export function resolve(
  given: Given,
  warn: Warn,
  reset?: ResetStyle,
  read?: Reader,
): LockstepParams {
  const { module: files, includes = [], library = [], libraries = [] } = given;
  if (files === undefined) return resolveBare(given, resetParam.parse(reset));
  refuseAny(given, bareParams, "cannot go with --module, whose ports give the widths");
  if (!read) throw new TypeError("lockstep was bound without a reader of designs");
  const module = read(
    {
      ...{ ...given, files, includes, reset, libraries: [...library, ...libraries] },
      ...{ defines: valuesOf(given.defines), parameters: valuesOf(given.parameters) },
    },
    warn,
  );
  const { name: top, clock, resetPort } = module;
  if (resetPort === undefined && given.resetPort === undefined)
    warn(
      `No input looks like a reset, so the wrapper adds ${resetPortOf(module)} for the checker. ${startUpRule(given.delay)} ` +
        `Name the module's reset with --reset-port, or confirm with --reset-port ${NO_RESET}.`,
    );
  const data = module.ports.filter(({ name }) => name !== clock && name !== resetPort);
  const roles = rolesOf(data, given, warn);
  return {
    ...{ ...settled(given), top, clock, reset: module.reset, handshakes: roles.handshakes },
    resetPort: resetPort ?? NO_RESET,
    clockEdge: module.clockEdge === "falling" ? "falling" : given.clockEdge,
    widths: {
      input: bitsIn(roles.inputs, "input"),
      direct: bitsIn(roles.direct, "output"),
      held: bitsIn(roles.held, "held output"),
    },
    wrapped: { ...module, ...roles },
  };
}

/** Whether the main copy acts on the world unvoted, so that its fault can mislead the others. */
export function isExposed({ delay, widths, handshakes }: Shape): boolean {
  return delay > 0 && (widths.direct > 0 || handshakes.some(({ sends }) => !sends));
}
