/** Decides how many units each attached block gets, and which other unit feeds each of them. */

import { InputError } from "../../base/errors.js";
import { indices } from "../../base/math/bits.js";
import type { TextFile } from "../../base/text-file.js";
import type { Instance } from "../../generators/contract/instance.js";
import type { Unit } from "./unit.js";

const WIDEST_PIN = 8192;

/** Whether the block needs parts of a core that the host can give to only one block. */
function isExclusive({ interfaces }: Instance): boolean {
  const { busMaster, interposer, pipeline, entropy, replication } = interfaces;
  return [busMaster, interposer, pipeline, entropy, replication].some(Boolean);
}

function servesOneCore(instance: Instance): boolean {
  const { retirement } = instance.interfaces;
  return isExclusive(instance) || (retirement !== undefined && retirement.cores === undefined);
}

function checkFits({ module, ports, interfaces }: Instance, cores: number): void {
  const { retirement, stall, retireCount } = interfaces;
  const madeFor = retirement?.cores ?? stall?.cores ?? retireCount?.cores ?? cores;
  if (madeFor !== cores)
    throw new InputError(
      `${module} is for ${madeFor} cores, and the host has ${cores}. Set --cores.`,
    );
  const wide = ports.find(({ width }) => width > WIDEST_PIN);
  if (wide)
    throw new InputError(`${wide.name} is wider than the host's limit of ${WIDEST_PIN} bits.`);
}

function upstreamOf({ instance, core }: Unit, units: readonly Unit[]): Unit | undefined {
  const { retireCount, awaitsChecks } = instance.interfaces;
  if (retireCount) return units.find((other) => other.instance.interfaces.retireFilter);
  if (!awaitsChecks) return undefined;
  const checker = units.find(
    (other) =>
      other.core === core &&
      other.instance.block === awaitsChecks.block &&
      other.instance.interfaces.checkPassed,
  );
  if (checker) return checker;
  throw new InputError(`${instance.module} needs ${awaitsChecks.needs} in the same design.`);
}

export function unitsOf(blocks: readonly Instance[], cores: number, extension?: TextFile): Unit[] {
  const [first, second] = blocks.filter(isExclusive);
  if (second)
    throw new InputError(
      `${first.module} and ${second.module} both take over the core's data bus. Attach only one of them.`,
    );
  const units = blocks.flatMap((instance, index): Unit[] => {
    checkFits(instance, cores);
    const unit = { instance, index, extension: instance.interfaces.extension && extension };
    if (!servesOneCore(instance)) return [{ ...unit, name: `block${index}` }];
    return indices(cores).map((core) => ({ ...unit, core, name: `block${index}_${core}` }));
  });
  return units.map((unit) => ({ ...unit, upstream: upstreamOf(unit, units) }));
}
