/** The instances under a testbench, as a simulator elaborates them. */

import { didYouMean, InputError, quoted } from "../../../base/errors.js";
import type { ParameterValue } from "./values.js";

export interface Instance {
  /** From the testbench's name down. */
  readonly path: string;
  readonly module: string;
  readonly ports: readonly string[];
  /** Those that can be overridden, whether or not they are. */
  readonly parameters: Readonly<Record<string, ParameterValue>>;
}

const MOST_SHOWN = 8;

export function pathsOf(instances: readonly Instance[]): string {
  const shown = instances.slice(0, MOST_SHOWN).map(({ path }) => path);
  return [...shown, ...(instances.length > MOST_SHOWN ? ["…"] : [])].join(", ");
}

/** Simulators disagree on the number of a generate block that has no name. */
function comparable(path: string): string {
  return path.replace(/\((-?\d+)\)/g, "[$1]").replace(/\bgenblk\d+/g, "genblk");
}

/**
 * The instance of `module` at `scope`, which may leave out the testbench's name. With no scope, the
 * module must have only one instance. The first of `instances` is the testbench.
 */
export function chooseInstance(
  [top, ...instances]: readonly Instance[],
  module: string,
  scope: string | undefined,
  ignoresCase: boolean,
): Instance {
  const fold = (name: string): string => (ignoresCase ? name.toLowerCase() : name);
  const own = instances.filter((instance) => fold(instance.module) === fold(module));
  if (own.length === 0)
    throw new InputError(`The testbench ${top.module} has no instance of ${quoted(module)}.`);
  if (scope === undefined) {
    if (own.length === 1) return own[0];
    throw new InputError(
      `${module} has several instances: ${pathsOf(own)}. Choose one with scope.`,
    );
  }
  const wanted = [scope, `${top.path}.${scope}`, scope.replace(/^TOP\./, "")].map(fold);
  const alike = instances.filter(({ path }) =>
    wanted.map(comparable).includes(comparable(fold(path))),
  );
  const found =
    alike.find(({ path }) => wanted.includes(fold(path))) ?? (alike.length === 1 && alike[0]);
  if (found && own.includes(found)) return found;
  const problem = found
    ? `${found.path} is an instance of ${found.module}, and not of ${module}.`
    : `The testbench has no instance ${quoted(scope)}.`;
  const paths = own.map(({ path }) => path);
  const hint = (!found && didYouMean(scope, paths)) || ` ${module} is at ${pathsOf(own)}.`;
  throw new InputError(problem + hint);
}
