/** One more fault-free run, which notes the bits that change and the files that the design reads. */

import { join, resolve, sep } from "node:path";
import { Readable } from "node:stream";
import { InputError } from "../../../base/errors.js";
import type { Storage } from "../../../sources/netlist/netlist.js";
import { wordsOf } from "../../../sources/tree/types.js";
import { converse } from "../../../system/tools.js";
import type { Changes } from "../toggles.js";
import { strideOf } from "./layout.js";
import type { Prepared } from "./prepare.js";

export interface Survey {
  /** For each of the registers that were asked for. */
  readonly changes: readonly Changes[];
  /** The absolute paths of what `$readmemh`, `$fopen` and the like opened for reading. */
  readonly opened: readonly string[];
}

function changesOf(line: string): Changes {
  const words = line.split(" ");
  const [toggled, onlyRose, onlyFell, changedWords] = words.map(Number);
  return { toggled, onlyRose, onlyFell, changedWords, changedPositions: BigInt(words[4]) };
}

export async function survey(
  { bench: { folder, cwd, digest }, offsets }: Prepared,
  registers: readonly Storage[],
): Promise<Survey> {
  const lines = registers.map(({ variable, shape, patches }) =>
    [
      ...[offsets.get(variable), strideOf(shape), wordsOf(shape), patches.length],
      ...patches.flatMap(({ word, words, lsb, bits }) => [word, words, lsb, bits]),
    ].join(" "),
  );
  const input = Readable.from([[lines.length, ...lines, ""].join("\n")]);
  const printed: string[] = [];
  await converse(
    join(folder, "engine"),
    ["toggles", join(folder, "plan")],
    { cwd, input },
    (line) => {
      printed.push(Buffer.from(line, "latin1").toString());
    },
  );
  const answers = (key: string): string[] =>
    printed.flatMap((line) => (line.startsWith(`${key} `) ? line.slice(key.length + 1) : []));
  if (String(answers("digest")) !== digest) {
    throw new InputError(
      "The fault-free run does not repeat: the run that counts toggles differs from the first run.",
    );
  }
  const opened = answers("read").map((name) => resolve(cwd, name));
  return {
    changes: answers("toggles").map(changesOf),
    opened: opened.filter((path) => !path.startsWith(folder + sep)),
  };
}
