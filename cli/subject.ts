/** Commands that work on a block with its flags, on a design file, or on a user's HDL. */

import { existsSync, statSync } from "node:fs";
import type { Argv } from "yargs";
import { z } from "zod";
import { InputError } from "../base/errors.js";
import { describeParams, param, parseParams, text } from "../base/params.js";
import { paramsOf } from "../generators/contract/instance.js";
import { BLOCKS, findBlock } from "../generators/registry.js";
import { bindBlock } from "../project/bind.js";
import { type Design, instancesOf } from "../project/generate.js";
import { sourceFlags, specFromFlags } from "../sources/flags.js";
import type { SourceSpec } from "../sources/spec.js";
import {
  checkFlags,
  type Declare,
  declareFlags,
  forceParam,
  note,
  operandsOf,
  type Parsed,
  type Report,
  valuesOf,
} from "./command.js";

export function pathParam(help: string): z.ZodOptional<z.ZodType<string, string>> {
  return param<string, string>({ kind: "text", takes: "DIR", help }, String).optional();
}

export const outputParams = z.object({
  out: pathParam("The folder to write (default: rtl-out/MODULE); a design gets DIR/MODULE"),
  force: forceParam,
});

const nameParams = z.object({ name: text("MODULE", "The module's name").optional() });

interface SubjectCommand<Schema extends z.ZodObject> {
  readonly name: string;
  readonly options: Schema;
  /** The argument that follows the block. A command that has one takes no design file. */
  readonly operand?: string;
  run(design: Design, options: z.output<Schema>, operands: readonly string[]): Promise<Report>;
  /** If this is present, the command also runs on nothing, given only the options `keys`. */
  readonly alone?: {
    readonly keys: readonly string[];
    readonly usage: string;
    run(options: z.output<Schema>): Promise<Report>;
  };
  /** If this is present, the command also takes a user's HDL files. */
  runOnSources?(spec: SourceSpec, options: z.output<Schema>): Promise<Report>;
}

/** Whether the word names HDL: a file, a `.f` list, a folder or a glob. */
function isSourceName(word: string): boolean {
  if (existsSync(word) && statSync(word).isDirectory()) return true;
  return /\.(s?vh?|vhdl?|f)$/i.test(word) || (word.includes("*") && !existsSync(word));
}

/** Whether the word names a block, rather than a design file. */
export function isBlockName(word: string): boolean {
  return !/[./\\]/.test(word) && !(existsSync(word) && statSync(word).isFile());
}

export function warnAbout(design: Design): void {
  for (const { module, warnings } of instancesOf(design)) {
    for (const warning of warnings) note(`warning: ${module}: ${warning}`);
  }
}

async function readSubject(word: unknown): Promise<Design> {
  if (word === undefined) throw new InputError("Name a block or a design file. See: cedgen list");
  const path = String(word);
  if (isBlockName(path)) findBlock(path);
  const { readDesign } = await import("../project/design.js");
  return readDesign(path);
}

export function subjectCommand<Schema extends z.ZodObject>(
  command: SubjectCommand<Schema>,
): Declare {
  const { name, operand } = command;
  const own = describeParams(command.options);
  const naming = describeParams(nameParams);
  const ofSources = command.runOnSources ? describeParams(sourceFlags) : [];

  function run(design: Design, parsed: Parsed, operands: string[], flags = own): Promise<Report> {
    const options = parseParams(command.options, valuesOf(parsed, flags));
    warnAbout(design);
    return command.run(design, options, operands);
  }

  return (cli, print, words) => {
    const tail = operand ? ` ${operand}` : "";
    for (const block of BLOCKS) {
      const infos = paramsOf(block);
      cli.command(
        block.name,
        block.summary,
        (inner) => {
          inner.usage(`$0 ${name} ${block.name} [flags]${tail}\n\n${block.summary}`);
          const examples = block.examples.map(
            (flags) => `  $0 ${name} ${block.name} ${flags}${tail}`,
          );
          inner.epilogue(`Examples:\n${examples.join("\n")}`);
          return declareFlags(inner, [...infos, ...naming], "Parameters:");
        },
        async (parsed) => {
          checkFlags(words, [...infos, ...naming, ...own]);
          const operands = operandsOf(parsed, 2, operand ? 1 : 0);
          const module = parseParams(nameParams, valuesOf(parsed, naming)).name;
          const instance = bindBlock(block, valuesOf(parsed, infos), module);
          // A flag that the block has too, such as --timeout, is the block's.
          const flags = own.filter(({ key }) => !infos.some((info) => info.key === key));
          print(await run(instance, parsed, operands, flags));
        },
      );
    }
    const declareSources = (inner: Argv): Argv =>
      declareFlags(inner, ofSources, "For your own RTL:");
    cli.command("$0", false, declareSources, async (parsed) => {
      const files = parsed._.slice(1).map(String);
      if (command.runOnSources && files.length > 0 && isSourceName(files[0])) {
        checkFlags(words, [...own, ...ofSources]);
        const spec = specFromFlags(files, parseParams(sourceFlags, valuesOf(parsed, ofSources)));
        const options = parseParams(command.options, valuesOf(parsed, own));
        return print(await command.runOnSources(spec, options));
      }
      const given = valuesOf(parsed, own);
      const keys = Object.keys(given);
      if (command.alone && files.length === 0 && keys.join() === command.alone.keys.join()) {
        checkFlags(words, own);
        return print(await command.alone.run(parseParams(command.options, given)));
      }
      if (operand) findBlock(String(parsed._[1] ?? ""));
      const design = await readSubject(parsed._[1]);
      checkFlags(words, own);
      operandsOf(parsed, 2, 0);
      print(await run(design, parsed, []));
    });
    const design = operand ? "" : `\n$0 ${name} DESIGN.yaml [flags]`;
    const sources = command.runOnSources ? `\n$0 ${name} FILE... [flags]` : "";
    const alone = command.alone ? `\n$0 ${name} ${command.alone.usage}` : "";
    cli.usage(`$0 ${name} BLOCK [flags]${tail}${design}${sources}${alone}`);
    cli.epilogue(`For a block's flags and examples: $0 ${name} BLOCK --help`);
    return declareFlags(cli, own, "Flags:");
  };
}
