/** A block bound to its parameters: what every command works on. */

import type { z } from "zod";
import { InputError } from "../../base/errors.js";
import { locate, PATH_SEPARATOR, pathsIn, portable } from "../../base/inputs.js";
import { hex } from "../../base/math/bits.js";
import type { Random } from "../../base/math/random.js";
import { choice, describeParams, flagOf, type ParamInfo, parseParams } from "../../base/params.js";
import type { Slave } from "../registers/slave.js";
import type { Block, Description, Wrapper } from "./block.js";
import type { Cause, Interfaces, TraceCheck } from "./interfaces.js";
import type { Digest, LongCounter, Model, Situations, Stimulus } from "./model.js";
import type { FileSpec, ModuleSpec } from "./modules.js";
import { checkModuleName } from "./names.js";
import { allOf, type Oracle } from "./oracle.js";
import { CLOCK, type Port, port, type Reset, resetOf, resetParam } from "./ports.js";
import type { PropertySet } from "./properties.js";
import { sharedOracles, sharedProperties } from "./shared-checks.js";
import type { Reader } from "./user-module.js";

const LONG_LIST = 80;

const ipxactParam = choice(["2014", "2009"], "The edition of IP-XACT; Vivado reads 2009").default(
  "2014",
);

export type IpxactEdition = z.output<typeof ipxactParam>;

export type AnyBlock = Block<z.ZodObject, object>;

/** Parameters as files hold them. Bit patterns are hexadecimal text, so JSON loses no digit. */
export type StoredParams = Readonly<Record<string, number | boolean | string>>;

/** A block's `traceCheck`, with the causes of its alarm. */
export interface Watch extends TraceCheck {
  /** By the value of `cause_o`, from 1. */
  readonly causes: readonly Cause[];
}

interface InstanceData {
  readonly block: string;
  readonly module: string;
  readonly parameters: StoredParams;
  /**
   * Where the files that parameters name really are. `parameters` has nothing of this machine. In
   * both, several paths have semicolons between them.
   */
  readonly paths: Readonly<Record<string, string>>;
  readonly warnings: readonly string[];
  /** What can go wrong because no core is named. It does not apply to the host's core. */
  readonly coreWarning?: string;
  /** The command that generates it, in pieces that belong on one line. */
  readonly command: readonly string[];
  readonly description: Description;
  readonly reset: Reset;
  /** The clock and the reset first, except in a wrapper. */
  readonly ports: readonly Port[];
  /** Around a user's module, `model`, `stimulus` and `modules` are those of `inner`. */
  readonly wrapper?: Wrapper & { readonly inner: Instance };
  /** Whether it is a wrapper's `inner`. */
  readonly isInner?: boolean;
  readonly latency: number;
  readonly interfaces: Interfaces;
  /** The same as `interfaces.registers`. */
  readonly slave?: Slave;
  readonly watch?: Watch;
  /** The edition of IP-XACT to describe it in. */
  readonly ipxact: IpxactEdition;
  readonly situations: Situations;
  /** How long the stimulus takes to reach them, if the block says. */
  readonly cycles?: number;
  readonly longCounters?: readonly LongCounter[];
  modules(): readonly ModuleSpec[];
  files(): readonly FileSpec[];
  model(): Model;
  oracle(): Oracle;
  properties(): readonly PropertySet[];
  stimulus(random: Random): Stimulus;
  readonly digest?: () => Digest;
}

/**
 * A block bound to its parameters. They are read through a method, and not from a typed field, so
 * that instances of different blocks can share a variable or a list.
 */
export type Instance<Params extends object = object> = InstanceData & {
  /** A parameter's value, with its default filled in. Bit patterns are `bigint`. */
  param<Key extends keyof Params>(key: Key): Params[Key];
};

function schemaOf(block: AnyBlock): z.ZodObject {
  return block.params.extend({ reset: resetParam, ipxact: ipxactParam });
}

/** A block's own parameters, and those that every block has. */
export function paramsOf(block: AnyBlock): ParamInfo[] {
  return describeParams(schemaOf(block));
}

/** Refuses a value that is wrong by itself, whatever the other parameters are. */
export function checkValues(block: AnyBlock, given: unknown): void {
  parseParams(schemaOf(block), given);
}

function store(infos: readonly ParamInfo[], params: object): StoredParams {
  const values = new Map(Object.entries(params));
  const present = infos.filter(({ key }) => values.get(key) !== undefined);
  return Object.fromEntries(
    present.map(({ key }) => {
      const value = values.get(key);
      return [key, typeof value === "bigint" ? hex(value) : value];
    }),
  );
}

function flagsFor(infos: readonly ParamInfo[], stored: StoredParams, wraps: boolean): string[] {
  return infos.flatMap((info) => {
    const value = stored[info.key];
    const usual = typeof info.default === "bigint" ? hex(info.default) : info.default;
    if (value === undefined || value === (usual ?? false)) return [];
    if (value === false) return `--no-${flagOf(info.key)}`;
    if (value === true) return `--${flagOf(info.key)}`;
    // Spaces let a long list of a user's ports be broken over lines.
    const isLong = wraps && info.kind === "text" && String(value).length > LONG_LIST;
    const text = isLong ? String(value).replaceAll(",", ", ") : String(value);
    const needsQuotes = isLong || (info.kind === "file" ? /[ ?*]/ : /[*"']/).test(text);
    const values = info.kind === "file" ? text.split(PATH_SEPARATOR) : [text];
    return values.map(
      (one) => `--${flagOf(info.key)} ${needsQuotes ? `'${one.replaceAll("'", "'\\''")}'` : one}`,
    );
  });
}

function wrap<Params extends object>(
  instance: Instance<Params>,
  wrapper: Wrapper,
): Instance<Params> {
  const { module, reset } = instance;
  const inner = { ...instance, module: module + wrapper.suffix, isInner: true };
  const own = [module, ...inner.modules().map(({ suffix }) => inner.module + suffix)];
  const clash = own.find((name) => wrapper.taken.includes(name));
  if (clash) throw new InputError(`--name "${module}" would make a second module ${clash}.`);
  const { ports, interfaces, resetPort } = wrapper;
  return {
    ...instance,
    ports,
    interfaces,
    reset: { ...reset, port: resetPort },
    wrapper: { ...wrapper, inner },
  };
}

/** The part of an instance that has a golden model. */
export function modelled(instance: Instance): Instance {
  return instance.wrapper?.inner ?? instance;
}

/**
 * Checks the parameters and the name. Cheap: no logic is optimised before `modules()`. Relative
 * paths are taken from `folder`.
 */
export function bind<Params extends object>(
  block: Block<z.ZodObject, Params>,
  given: unknown,
  name?: string,
  folder = ".",
  reader?: Reader,
): Instance<Params> {
  const { reset: givenReset, ipxact, ...own } = parseParams(schemaOf(block), given);
  const infos = paramsOf(block);
  const named = infos.filter(({ key, kind }) => kind === "file" && own[key] !== undefined);
  const listed = named.map(({ key, repeats }) => {
    const texts = [own[key]].flat().map(String);
    return { key, repeats, list: repeats ? texts.flatMap((text) => pathsIn(text, folder)) : texts };
  });
  const eachFile = (spell: (path: string, isGlob?: boolean) => string): Record<string, string> =>
    Object.fromEntries(
      listed.map(({ key, repeats, list }) => [
        key,
        list.map((path) => spell(path, repeats)).join(PATH_SEPARATOR),
      ]),
    );
  const [paths, recorded] = [eachFile((path) => locate(path, folder)), eachFile(portable)];
  const located = listed.map(({ key, repeats, list }) => [
    key,
    repeats ? list.map((path) => locate(path, folder)) : paths[key],
  ]);
  const warnings: string[] = [];
  const usualStyle = resetParam.parse(givenReset);
  const chosen = Object(given).reset === undefined ? undefined : usualStyle;
  const params = block.resolve(
    { ...own, ...Object.fromEntries(located) },
    (message) => warnings.push(message),
    chosen,
    reader,
  );
  const wrapper = block.wrapper?.(params);
  const style = wrapper?.reset ?? usualStyle;
  const module = name ?? block.defaultName(params);
  checkModuleName(module);

  const parameters = store(infos, { ...params, ...recorded, reset: style, ipxact });
  const implied = block.implied?.(params) ?? [];
  const stated = infos
    .filter(({ key }) => !implied.includes(key))
    // A wrapper's reset is by default that of the user's module.
    .map((info) => (wrapper && info.key === "reset" ? { ...info, default: undefined } : info));
  const reset = resetOf(style);
  const ports = block.ports(params);
  const interfaces = block.interfaces?.(params, ports) ?? {};
  const { registers, traceCheck, alarm } = interfaces;
  let modules: readonly ModuleSpec[] | undefined;
  const instance: Instance<Params> = {
    block: block.name,
    module,
    parameters,
    param: (key) => params[key],
    paths,
    warnings,
    coreWarning: block.coreWarning?.(params),
    command: [
      `cedgen generate ${block.name}`,
      ...flagsFor(stated, parameters, wrapper !== undefined),
      `--name ${module}`,
    ],
    description: block.describe(params),
    reset,
    ports: [port(CLOCK), port(reset.port), ...ports],
    latency: block.latency(params),
    interfaces,
    slave: registers,
    watch: traceCheck && { causes: alarm?.cause?.causes ?? [], ...traceCheck },
    ipxact: ipxactParam.parse(ipxact),
    situations: block.situations(params),
    cycles: block.cycles?.(params),
    longCounters: block.longCounters?.(params),
    modules: () => {
      modules ??= block.modules(params);
      return modules;
    },
    files: () => block.files?.(params) ?? [],
    model: () => block.model(params),
    oracle: () => allOf(block.oracle?.(params) ?? allOf(), ...sharedOracles(interfaces)),
    properties: () =>
      [
        block.properties?.(params) ?? [],
        sharedProperties(interfaces, ports, instance.modules()),
      ].flat(),
    stimulus: (random) => block.stimulus(params, random),
    digest: block.digest?.bind(block, params),
  };
  return wrapper ? wrap(instance, wrapper) : instance;
}
