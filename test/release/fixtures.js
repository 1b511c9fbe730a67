/** Where the fixtures are, and how they are kept. */

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync, gzipSync } from "node:zlib";

const HERE = fileURLToPath(new URL(".", import.meta.url));

/** Files as a user of the release wrote them. */
export const INPUTS = join(HERE, "inputs");

/** `name` is a JSON file under fixtures/, gzipped if it ends in .gz. */
export function readFixture(name) {
  const bytes = readFileSync(join(HERE, "fixtures", name));
  return JSON.parse(name.endsWith(".gz") ? gunzipSync(bytes) : bytes);
}

export function writeFixture(name, value) {
  const path = join(HERE, "fixtures", name);
  const text = `${JSON.stringify(value, null, 1)}\n`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, name.endsWith(".gz") ? gzipSync(text, { level: 9 }) : text);
}

const RANGE = /^(.* takes )(\d+)\.\.(\d+)$/;

/** A range may have grown at either end. */
function isWithin(fact, now) {
  const [, subject, least, most] = RANGE.exec(fact) ?? [];
  const [, , low, high] =
    (subject && now.map((one) => RANGE.exec(one)).find((one) => one?.[1] === subject)) ?? [];
  return low !== undefined && BigInt(low) <= BigInt(least) && BigInt(high) >= BigInt(most);
}

/** The released facts that no longer hold. Facts that were added since do not count. */
export function lost(released, now) {
  const known = new Set(now);
  return released.filter((fact) => !known.has(fact) && !isWithin(fact, now));
}
