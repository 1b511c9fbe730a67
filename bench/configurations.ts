/** Each block at its defaults and in its help examples. */

import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import yargs from "yargs";
import { PACKAGE_ROOT } from "../base/package.js";
import { declareFlags, valuesOf } from "../cli/command.js";
import {
  type AnyBlock,
  type Instance,
  modelled,
  paramsOf,
} from "../generators/contract/instance.js";
import { BLOCKS, findBlock } from "../generators/registry.js";
import { bindBlock } from "../project/bind.js";

/** The files that stand for those which the examples name. */
const FILES: Readonly<Record<string, string>> = {
  "firmware.elf": "test/traces/interp-hazard3.elf",
  "machine.kiss2": "examples/fsm/dma.kiss2",
};

export const { values: OPTIONS, positionals: ASKED_PARTS } = parseArgs({
  allowPositionals: true,
  options: {
    block: { type: "string", multiple: true },
    seed: { type: "string" },
    timeout: { type: "string" },
    count: { type: "string" },
    "no-proofs": { type: "boolean" },
  },
});

export interface Configuration {
  readonly flags: string;
  readonly instance: Instance;
}

/** The blocks that `--block` names, or else all. */
export function chosenBlocks(): readonly AnyBlock[] {
  return OPTIONS.block?.map(findBlock) ?? BLOCKS;
}

function configure(block: AnyBlock, flags: string): Configuration {
  const words = (flags.match(/\S+/g) ?? []).map((word) =>
    FILES[word] ? fileURLToPath(new URL(FILES[word], PACKAGE_ROOT)) : word,
  );
  const infos = paramsOf(block);
  const parser = yargs(words).parserConfiguration({ "parse-numbers": false });
  const parsed = declareFlags(parser, infos, "").parseSync();
  return {
    flags: flags || "defaults",
    instance: modelled(bindBlock(block, valuesOf(parsed, infos))),
  };
}

/** A block that needs a file has its defaults in its first example. */
export function configurationsOf(block: AnyBlock): Configuration[] {
  const needsFile =
    /^--\w+ \S+$/.test(block.examples[0]) && block.examples[0].split(" ")[1] in FILES;
  return [...(needsFile ? [] : [""]), ...block.examples].map((flags) => configure(block, flags));
}
