import { flagOf } from "../base/params.js";
import { type BlockInfo, findBlock, infoOf, listBlocks } from "../generators/registry.js";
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

function oneBlock(block: BlockInfo): Report {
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
  return { document: block, text: sections.join("\n\n") };
}

function allBlocks(): Report {
  const blocks = listBlocks().map(({ name, summary }) => ({ name, summary }));
  return { document: { blocks }, text: table(blocks.map(({ name, summary }) => [name, summary])) };
}

export const declare: Declare = (cli, print, words) =>
  cli
    .usage("$0 list [BLOCK]\n\nThe blocks, or one block's parameters and presets")
    .example("$0 list crc", "")
    .command("$0", false, {}, (parsed) => {
      checkFlags(words, []);
      const [name] = operandsOf(parsed, 1, 1);
      print(name === undefined ? allBlocks() : oneBlock(infoOf(findBlock(name))));
    });
