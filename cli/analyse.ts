import { z } from "zod";
import { InputError } from "../base/errors.js";
import { describeParams, parseParams } from "../base/params.js";
import { hintsParam } from "../firmware/program.js";
import { analyseProgram } from "../firmware/summary.js";
import { checkFlags, type Declare, declareFlags, operandsOf, table, valuesOf } from "./command.js";

const options = z.object({ hints: hintsParam });
const flags = describeParams(options);

export const declare: Declare = (cli, print, words) =>
  declareFlags(cli, flags, "Flags:")
    .usage(
      "$0 analyse ELF [--hints FILE]\n\nShow a program's control flow, and the jumps that could not be resolved",
    )
    .example("$0 analyse firmware.elf", "")
    .command("$0", false, {}, (parsed) => {
      checkFlags(words, flags);
      const [elf] = operandsOf(parsed, 1, 1);
      if (elf === undefined) throw new InputError("Name an ELF.");
      const summary = analyseProgram(elf, parseParams(options, valuesOf(parsed, flags)).hints);
      const { codeBytes, instructions, blocks, returns, jumps, traps, switches, findings } =
        summary;
      const counts = table([
        ["bytes of code", codeBytes],
        ["instructions", instructions],
        ["basic blocks", blocks],
        ["returns", returns],
        ["jumps with known targets", jumps.length],
      ]);
      const listed = (title: string, lines: readonly string[]): string[] =>
        lines.length > 0 ? [[title, ...lines].join("\n  ")] : [];
      const sections = [
        counts,
        ...listed("Trap entries", traps),
        ...listed("Task switches and unwinding", switches),
        ...listed(
          "Unresolved",
          findings.map(({ message }) => message),
        ),
        ...(findings.length === 0 ? ["Nothing is unresolved."] : []),
      ];
      print({ document: summary, text: sections.join("\n\n") });
    });
