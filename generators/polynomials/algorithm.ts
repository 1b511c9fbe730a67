/** A CRC algorithm, from a preset or from the user's own six parameters. */

import { z } from "zod";
import { InputError } from "../../base/errors.js";
import { hex } from "../../base/math/bits.js";
import { integer, text, toggle, word } from "../../base/params.js";
import type { Warn } from "../contract/block.js";
import { type CrcAlgorithm, findPreset } from "./catalogue.js";
import { checkFits, polyParams, readPolynomial, WIDEST_SUM } from "./spelling.js";

const DEFAULT_PRESET = "CRC-32/ISO-HDLC";

export const ALGORITHM_KEYS = ["width", "poly", "init", "refin", "refout", "xorout"] as const;

export const algorithmParams = z.strictObject({
  preset: text(
    "NAME",
    `A catalogue model by name or alias (default: ${DEFAULT_PRESET})`,
  ).optional(),
  width: integer(1, WIDEST_SUM, "Bits in the CRC").optional(),
  ...polyParams("The polynomial: 0x1021, 0x11021 or x^16+x^12+x^5+1"),
  init: word("The register before the first bit, unreflected (default: 0)").optional(),
  refin: toggle("Take each byte's lowest bit first").optional(),
  refout: toggle("Reflect the register to give the result").optional(),
  xorout: word("XORed into the result (default: 0)").optional(),
});

export interface NamedAlgorithm extends CrcAlgorithm {
  readonly preset?: string;
}

type GivenAlgorithm = z.output<typeof algorithmParams>;

function show(value: bigint | number | boolean): string {
  return typeof value === "bigint" ? hex(value) : String(value);
}

function fromPreset(name: string, given: GivenAlgorithm): NamedAlgorithm {
  const model = findPreset(name);
  const polynomial = readPolynomial({ ...given, width: given.width ?? model.width }, 1, () => {});
  const stated = { ...given, poly: polynomial?.poly };
  for (const key of ALGORITHM_KEYS) {
    const value = stated[key] ?? model[key];
    if (value === model[key]) continue;
    const custom = ALGORITHM_KEYS.map((k) => `--${k} ${show(stated[k] ?? model[k])}`).join(" ");
    throw new InputError(
      `--${key} ${show(value)} contradicts --preset ${model.name}, which has ${show(model[key])}. ` +
        `For a model of your own, leave the preset out and give: ${custom}`,
    );
  }
  const { width, poly, init, refin, refout, xorout } = model;
  return { preset: model.name, width, poly, init, refin, refout, xorout };
}

export function resolveAlgorithm(given: GivenAlgorithm, warn: Warn): NamedAlgorithm {
  if (given.preset !== undefined) return fromPreset(given.preset, given);
  const polynomial = readPolynomial(given, 1, warn);
  if (!polynomial) {
    const stray = ALGORITHM_KEYS.find((key) => given[key] !== undefined);
    if (stray) throw new InputError(`--${stray} needs --poly. Or name a model with --preset.`);
    return fromPreset(DEFAULT_PRESET, given);
  }
  const { init = 0n, refin = false, refout = false, xorout = 0n } = given;
  checkFits("--init", init, polynomial.width);
  checkFits("--xorout", xorout, polynomial.width);
  return { ...polynomial, init, refin, refout, xorout };
}
