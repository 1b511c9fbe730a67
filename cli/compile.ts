import { parse } from "node:path";
import { z } from "zod";
import { describeParams, file, parseParams } from "../base/params.js";
import type { Instance } from "../generators/contract/instance.js";
import { compile, compileParams } from "../sim/host/compile.js";
import { attached, attachParam } from "./attached.js";
import {
  checkFlags,
  type Declare,
  declareFlags,
  forceParam,
  note,
  passedOn,
  valuesOf,
} from "./command.js";

const options = z.object({
  out: file("The ELF to write (default: the first source's name, with .elf)").optional(),
  force: forceParam,
  attach: attachParam,
  ...compileParams.shape,
});
const flags = describeParams(options);

export const declare: Declare = (cli, print, words) =>
  declareFlags(cli, flags, "Flags:")
    .usage(
      "$0 compile SOURCE|WORKLOAD ... [flags] [-- GCC FLAGS]\n\nCompile C for the host, a simulated RISC-V system",
    )
    .example("$0 compile sort", "")
    .example("$0 compile main.c --attach rse --optimise s -- -DTASKS=3", "")
    .command("$0", false, {}, async (parsed) => {
      checkFlags(words, flags);
      const [sources, passed] = passedOn(parsed, words, Number.POSITIVE_INFINITY);
      const given = parseParams(options, valuesOf(parsed, flags));
      const elf = given.out ?? `${parse(sources[0] ?? "").name}.elf`;
      const attach = (linked?: string): Promise<Instance[]> => attached(given.attach, linked);
      const warnings = await compile(sources, elf, { ...given, flags: passed, attach });
      if (warnings) note(warnings);
      print({ document: { elf }, text: elf });
    });
