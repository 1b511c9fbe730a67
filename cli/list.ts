import { flagOf } from "../base/params.js";
import { JOBS } from "../generators/contract/block.js";
import type { AnyBlock } from "../generators/contract/instance.js";
import { BLOCKS, findBlock, infoOf } from "../generators/registry.js";
import {
  checkFlags,
  type Declare,
  defaultText,
  operandsOf,
  type Report,
  table,
} from "./command.js";

function indented(title: string, body: string): string {
  return `${title}\n${body.replace(/^/gm, "  ")}`;
}

function oneBlock(found: AnyBlock): Report {
  const block = infoOf(found);
  const flags = block.parameters.map((info) => {
    const usual = defaultText(info);
    const help = usual ? `${info.help} (default: ${usual})` : info.help;
    return [
      `--${flagOf(info.key)} ${info.takes.length > 22 ? "..." : info.takes}`,
      info.takes.length > 22 ? `${help} [${info.takes}]` : help,
    ];
  });
  const presets = block.presets.map(({ name, summary, aliases }) => [
    name,
    aliases.length > 0 ? `${summary} (also ${aliases.join(", ")})` : summary,
  ]);
  const examples = block.examples.map((example) => `cedgen generate ${block.name} ${example}`);
  const sections = [
    `${block.name}: ${block.summary}`,
    indented("Parameters", table(flags)),
    indented("Examples", examples.join("\n")),
    ...(presets.length > 0 ? [indented("Presets", table(presets))] : []),
  ];
  return { document: { ...block, job: found.job }, text: sections.join("\n\n") };
}

function allBlocks(): Report {
  const blocks = BLOCKS.map(({ name, summary, job }) => ({ name, summary, job }));
  // One table for all jobs keeps the summaries in the same column.
  const lines = table(blocks.map(({ name, summary }) => [name, summary])).split("\n");
  const groups = Object.entries(JOBS).map(([job, heading]) =>
    indented(heading, lines.filter((_, i) => blocks[i].job === job).join("\n")),
  );
  return { document: { blocks }, text: groups.join("\n\n") };
}

export const declare: Declare = (cli, print, words) =>
  cli
    .usage("$0 list [BLOCK]\n\nThe blocks by job, or one block's parameters and presets")
    .example("$0 list crc", "")
    .command("$0", false, {}, (parsed) => {
      checkFlags(words, []);
      const [name] = operandsOf(parsed, 1, 1);
      print(name === undefined ? allBlocks() : oneBlock(findBlock(name)));
    });
