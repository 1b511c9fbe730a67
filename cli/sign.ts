import { z } from "zod";
import { InputError } from "../base/errors.js";
import { readInput } from "../base/inputs.js";
import { describeParams, file, flagOf, parseParams } from "../base/params.js";
import { LARGEST_ELF } from "../firmware/elf.js";
import { signParams } from "../firmware/sign/instrument.js";
import { signAssembly, signElf } from "../project/sign.js";
import {
  checkFlags,
  type Declare,
  declareFlags,
  forceParam,
  note,
  operandsOf,
  type Report,
  table,
  valuesOf,
} from "./command.js";

const options = z.object({
  out: file(
    "The folder for signed assembly (default: signed), or the ELF to write (default: the same)",
  ).optional(),
  force: forceParam,
  ...signParams.shape,
});
const flags = describeParams(options);

type Given = z.output<typeof options>;

async function beforeLink(
  paths: readonly string[],
  { out = "signed", ...given }: Given,
): Promise<Report> {
  const signed = await signAssembly(paths, out, given);
  const { functions, blocks, references, justifiers, unsigned, escapes } = signed;
  const counts = {
    functions,
    blocks,
    references,
    justifiers,
    ...(escapes && { "escaping jumps": escapes.length }),
  };
  const outside = unsigned.length > 0 ? [`Not checked: ${unsigned.join(", ")}`] : [];
  return {
    document: signed,
    text: [table(Object.entries(counts)), ...outside, ...signed.files].join("\n"),
  };
}

async function afterLink(
  paths: readonly string[],
  { out, force, ...given }: Given,
): Promise<Report> {
  const [unusedKey] = Object.entries(given).find(([, value]) => value !== undefined) ?? [];
  if (unusedKey)
    throw new InputError(`--${flagOf(unusedKey)} is for assembly, and ${paths[0]} is an ELF.`);
  if (paths.length > 1) throw new InputError("Name either one ELF or assembly files.");
  const filled = await signElf(paths[0], out, { force });
  const { scheme, hints, signedBytes, codeBytes, tags, maxLength, warnings } = filled;
  for (const warning of warnings) note(`warning: ${warning}`);
  const counts = {
    HINTs: hints,
    "bytes of signed code": signedBytes,
    "bytes of all code": codeBytes,
  };
  const needs = `--scheme ${scheme}${tags > 0 ? " --tags" : ""}, and a --max-length of ${maxLength} or more`;
  return {
    document: filled,
    text: `${table(Object.entries(counts))}\nThe monitor needs ${needs}.`,
  };
}

export const declare: Declare = (cli, print, words) =>
  declareFlags(cli, flags, "Flags:")
    .usage(
      "$0 sign FILE.s ... [flags]\n$0 sign ELF\n\nSign a program for control-flow checking: first its assembly, then the linked ELF",
    )
    .example("$0 sign main.s start.s --out signed", "")
    .example("$0 sign firmware.elf", "")
    .command("$0", false, {}, async (parsed) => {
      checkFlags(words, flags);
      const paths = operandsOf(parsed, 1, Number.POSITIVE_INFINITY);
      if (paths.length === 0) throw new InputError("Name assembly files, or an ELF.");
      const isElf = readInput(paths[0], LARGEST_ELF).toString("latin1", 0, 4) === "\x7fELF";
      print(
        await (isElf ? afterLink : beforeLink)(
          paths,
          parseParams(options, valuesOf(parsed, flags)),
        ),
      );
    });
