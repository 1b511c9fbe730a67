/** Plans a draft from a design and a waveform of it. */

import { InputError } from "../../base/errors.js";
import { locate } from "../../base/inputs.js";
import { openWaveform } from "../../sim/waves/open.js";
import { findScope, findSignal } from "../../sim/waves/signals.js";
import type { Instance } from "../../sim/waves/testbench/instance.js";
import { overridesFor, parametersOf } from "../../sim/waves/testbench/parameters.js";
import { bitsValue } from "../../sim/waves/testbench/values.js";
import type { Waveform, WaveScope } from "../../sim/waves/waveform.js";
import { elaborate, type UserDesign } from "../../sources/design.js";
import type { SourceSpec } from "../../sources/spec.js";
import { readTopModule, type TopPort } from "../../sources/top-module.js";
import type { DraftPlan } from "./draft.js";
import { USUAL_INSTANCE } from "./draft-testbench.js";

const MOST_SHOWN = 5;

type Values = Readonly<Record<string, string>>;

/** A variable's name without its index or field, and without case. */
function stemOf(name: string): string {
  return name.toLowerCase().replace(/(?<=.)[.[(].*/s, "");
}

/** The names in the top module, by which its instance is recognised. */
interface Names {
  readonly ports: readonly string[];
  readonly inner: readonly string[];
  readonly parameters: Instance["parameters"];
}

function namesOf({ netlist, tree }: UserDesign): Names {
  const module = tree.modules.find(({ attributes }) => attributes.topModule);
  const parameters = module ? parametersOf(module, tree) : {};
  const own = [...netlist.variables.values()].filter(({ instance }) => instance === netlist.top);
  const inner = [
    ...own.flatMap(({ name, direction }) => (direction ? [] : name)),
    ...Object.keys(parameters),
  ];
  return {
    ports: netlist.ports.map(({ name }) => stemOf(name)),
    inner: inner.map(stemOf),
    parameters,
  };
}

/**
 * The scopes that have the most ports, the likeliest first. A testbench often has signals of the same
 * names, so the module's inner signals decide, then the instance's name, and then its depth.
 */
function fittingScopes(
  { name, header }: Waveform,
  { ports, inner }: Names,
  top: string,
): WaveScope[] {
  const paths = new Set(header.scopes.map(({ path }) => path.toLowerCase()));
  const scored = header.scopes.map((scope) => {
    const stems = new Set(scope.variables.map((variable) => stemOf(variable.name)));
    // A struct may be dumped as a scope.
    const has = (stem: string): boolean =>
      stems.has(stem) || paths.has(`${scope.path.toLowerCase()}.${stem}`);
    const found = ports.filter(has);
    const scores = [
      found.length,
      inner.filter(has).length,
      Number(USUAL_INSTANCE.test(scope.path)),
    ];
    return { scope, found, scores: [...scores, scope.path.split(".").length] };
  });
  scored.sort((a, b) => b.scores.map((score, i) => score - a.scores[i]).find(Boolean) ?? 0);
  const [best] = scored;
  if (!best || 2 * best.found.length < ports.length) {
    const nearest = best?.found.length
      ? ` The nearest, ${best.scope.path}, has only ${best.found.join(", ")}.`
      : "";
    throw new InputError(
      `No scope of ${name} has the ports of ${top}.${nearest} Dump the design's instance, or choose its module with --top.`,
    );
  }
  const isAround = ({ path }: WaveScope): boolean => best.scope.path.startsWith(`${path}.`);
  const equals = scored.filter(
    ({ scores }) => scores[0] === best.scores[0] && scores[1] === best.scores[1],
  );
  return equals.flatMap(({ scope }) => (isAround(scope) ? [] : scope));
}

/** The values of the parameters that the simulator dumped. */
async function dumpedParameters(
  waveform: Waveform,
  scope: WaveScope,
  names: readonly string[],
): Promise<Instance["parameters"]> {
  const signals = names.flatMap((name) => findSignal(scope, name) ?? []);
  const found: Record<string, Instance["parameters"][string]> = {};
  if (signals.length === 0) return found;
  await waveform.read(signals, ({ offsets, values, unknown }) => {
    for (const [i, { name, width }] of signals.entries()) {
      const wordsIn = (plane: Uint32Array): Uint32Array =>
        plane.subarray(offsets[i], offsets[i + 1]);
      const bits = wordsIn(values).reduceRight((sum, word) => (sum << 32n) | BigInt(word), 0n);
      if (!wordsIn(unknown).some(Boolean)) found[name] = bitsValue(bits, width, width === 32);
    }
    return false;
  });
  return found;
}

interface Misfit extends TopPort {
  readonly recorded: number;
}

function misfitsOf(design: SourceSpec, scope: WaveScope): Misfit[] {
  return readTopModule(design).ports.flatMap((port) => {
    const signal = findSignal(scope, port.name);
    // A VHDL integer is dumped with 32 bits, whatever its range.
    const fits =
      !signal || signal.width === port.width || signal.parts[0].variable.type === "integer";
    return fits ? [] : { ...port, recorded: signal.width };
  });
}

/** Where a port's width is the default of just one parameter, that one probably sets it. */
function guessedWidths(misfits: readonly Misfit[], parameters: Names["parameters"]): Values {
  const guesses = misfits.flatMap(({ width, recorded }) => {
    const [only, other] = Object.entries(parameters).filter(([, { text }]) => text === `${width}`);
    return only && !other ? [[only[0], `${recorded}`]] : [];
  });
  return Object.fromEntries(guesses);
}

/**
 * The parameters that `spec` gives win over those in the waveform. If they come from the testbench,
 * `hasAllParameters` is true.
 */
export async function planFromWaveform(
  spec: SourceSpec & { readonly top: string },
  file: string,
  givenScope: string | undefined,
  hasAllParameters = false,
): Promise<DraftPlan> {
  const names = namesOf(elaborate(spec));
  const wanted = new Set([...names.ports, ...names.inner]);
  const keep = (name: string): boolean => wanted.has(stemOf(name));
  const waveform = await openWaveform(locate(file, spec.folder ?? "."), { name: file, keep });
  const [scope, ...others] =
    givenScope === undefined
      ? fittingScopes(waveform, names, spec.top)
      : [findScope(waveform, givenScope)];
  const dumped = await dumpedParameters(waveform, scope, Object.keys(names.parameters));
  const instance = { path: scope.path, module: spec.top, ports: names.ports, parameters: dumped };
  const known = { ...overridesFor(spec, instance), ...spec.parameters };
  const misfits = misfitsOf({ ...spec, parameters: known }, scope);
  const guessed = guessedWidths(misfits, names.parameters);
  const isGuessRight =
    Object.keys(guessed).length > 0 &&
    misfitsOf({ ...spec, parameters: { ...guessed, ...known } }, scope).length === 0;
  const parameters = isGuessRight ? { ...guessed, ...known } : known;
  const undumped = Object.keys(names.parameters).filter(
    (name) => !(name in { ...dumped, ...parameters }),
  );
  const shown = (items: readonly string[]): string =>
    [...items.slice(0, MOST_SHOWN), ...(items.length > MOST_SHOWN ? ["…"] : [])].join(", ");
  const notes = [
    others.length > 0 &&
      `These ports are also in ${shown(others.map(({ path }) => path))}. To choose, give --scope.`,
    isGuessRight && `Taken from the ports' widths: ${Object.keys(guessed).join(", ")}.`,
    ...(isGuessRight ? [] : misfits.slice(0, 1)).map(
      ({ name, width, recorded }) =>
        `Set parameters: ${name} has ${recorded} bits in the waveform, and ${width} in the design.`,
    ),
    !hasAllParameters &&
      undumped.length > 0 &&
      `The waveform has no value for ${shown(undumped)}. If the testbench sets any, add parameters, or draft with its files too.`,
  ];
  return {
    design: { ...spec, parameters: Object.keys(parameters).length > 0 ? parameters : undefined },
    stimulus: { file, scope: scope.path },
    notes: notes.filter((note) => note !== false),
  };
}
