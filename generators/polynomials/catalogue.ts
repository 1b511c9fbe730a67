/** The models of Greg Cook's "Catalogue of parametrised CRC algorithms" (CRC RevEng, 2024-12-11). */

import { readFileSync } from "node:fs";
import { didYouMean, InputError, quoted } from "../../base/errors.js";
import { PACKAGE_ROOT } from "../../base/package.js";

/** The six parameters that define a CRC. `poly` is in normal spelling. */
export interface CrcAlgorithm {
  readonly width: number;
  readonly poly: bigint;
  readonly init: bigint;
  readonly refin: boolean;
  readonly refout: boolean;
  readonly xorout: bigint;
}

export interface CatalogueModel extends CrcAlgorithm {
  readonly name: string;
  readonly aliases: readonly string[];
  /** The CRC of the ASCII text "123456789". */
  readonly check: bigint;
  /** The register after a message and its own CRC: reflected if `refout`, without `xorout`. */
  readonly residue: bigint;
}

type Stored = {
  [Key in keyof CatalogueModel]: CatalogueModel[Key] extends bigint ? string : CatalogueModel[Key];
};

const stored: Stored[] = JSON.parse(
  readFileSync(new URL("data/crc-catalogue.json", PACKAGE_ROOT), "utf8"),
);

export const CATALOGUE: readonly CatalogueModel[] = stored.map((entry) => ({
  ...entry,
  poly: BigInt(entry.poly),
  init: BigInt(entry.init),
  xorout: BigInt(entry.xorout),
  check: BigInt(entry.check),
  residue: BigInt(entry.residue),
}));

/** By name or alias, in any letter case. */
export function findPreset(name: string): CatalogueModel {
  const namesOf = (model: CatalogueModel): string[] => [model.name, ...model.aliases];
  const wanted = name.toUpperCase();
  const found = CATALOGUE.find((model) => namesOf(model).some((n) => n.toUpperCase() === wanted));
  if (found) return found;
  const hint = didYouMean(name, CATALOGUE.flatMap(namesOf));
  throw new InputError(`--preset ${quoted(name)} is unknown.${hint} See: cedgen list crc`);
}
