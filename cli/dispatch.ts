/** Parses the command line, runs the command, and prints its report or its error. */

import { createRequire } from "node:module";
import type { Argv } from "yargs";
import { didYouMean, InputError, quoted, ToolError } from "../base/errors.js";
import { hex } from "../base/math/bits.js";
import { VERSION } from "../base/package.js";
import { checkFlags, type Declare, note, type Report } from "./command.js";

// The ES module build of yargs breaks help text in the middle of words.
const yargs: (words: string[]) => Argv = createRequire(import.meta.url)("yargs/yargs");

type Load = () => Promise<{ declare: Declare }>;

const COMMANDS: Readonly<Record<string, readonly [summary: string, load: Load]>> = {
  list: ["List the blocks, or one block's parameters and presets", () => import("./list.js")],
  generate: ["Write a block's or a design's Verilog", () => import("./generate.js")],
  verify: ["Simulate the Verilog against its golden model", () => import("./verify.js")],
  area: ["Report LUTs, flip-flops, logic depth and clock frequency", () => import("./area.js")],
  sum: ["Compute a file's checksum with a block's golden model", () => import("./sum.js")],
  poly: ["Show a polynomial's notations and Hamming distances", () => import("./poly.js")],
  sweep: ["Measure blocks over ranges of parameters, with plots", () => import("./sweep.js")],
  analyse: ["Show a program's control flow and unresolved jumps", () => import("./analyse.js")],
  sign: ["Put signatures into assembly, or fill them in after the link", () => import("./sign.js")],
  compile: ["Compile C for the host, a simulated RISC-V system", () => import("./compile.js")],
  run: ["Run a program on the host system, with blocks attached", () => import("./run.js")],
  replay: ["Check a trace of retired instructions with a block", () => import("./replay.js")],
  inject: ["Inject faults into a design, and count what it detects", () => import("./inject.js")],
  diff: ["Show two campaigns' results side by side", () => import("./diff.js")],
  doctor: ["List the tools found, and how to install the rest", () => import("./doctor.js")],
};

const EXAMPLES = `Examples:
  $0 generate crc --preset CRC-32/ISO-HDLC --data-width 64
  $0 verify fletcher --width 32 --data-width 64 --pipeline full
  $0 area design.yaml --device xc7
  $0 sum crc --preset xmodem firmware.bin

Exit status: 0 success, 1 a check failed, 2 bad input, 3 a tool is missing or broke.`;

const words = process.argv.slice(2);
const wantsJson = words.includes("--json") || words.includes("--json=true");

function print({ document, text, status = 0 }: Report): void {
  const asHex = (_: string, value: unknown): unknown =>
    typeof value === "bigint" ? hex(value) : value;
  process.stdout.write(`${wantsJson ? JSON.stringify(document, asHex, 2) : text}\n`);
  process.exitCode = status;
}

async function main(): Promise<void> {
  const cli = yargs(words)
    .scriptName("cedgen")
    .usage("$0 COMMAND ...\n\nGenerates hardware that detects errors while a processor runs.")
    .locale("en")
    .updateStrings({ "Not enough arguments following: %s": "--%s needs a value" })
    .version(VERSION)
    .alias("help", "h")
    .option("json", { type: "boolean", describe: "Print one JSON document" })
    .wrap(Math.min(100, process.stdout.columns || 100))
    .exitProcess(false)
    .fail((message, error) => {
      throw !error || error.name === "YError" ? new InputError(`${message}.`) : error;
    })
    // Values stay text, so that no number loses a digit and no name is split.
    .parserConfiguration({
      "parse-numbers": false,
      "parse-positional-numbers": false,
      "camel-case-expansion": false,
      "dot-notation": false,
    });
  for (const [name, [summary, load]] of Object.entries(COMMANDS)) {
    const declare = words.includes(name) ? (await load()).declare : undefined;
    cli.command(name, summary, (inner) => declare?.(inner, print, words));
  }
  cli.command("$0", false, {}, async ({ _: [word] }) => {
    const names = Object.keys(COMMANDS);
    if (word === undefined) checkFlags(words, []);
    const given = String(word);
    const { BLOCKS } = await import("../generators/registry.js");
    if (BLOCKS.some(({ name }) => name === given))
      throw new InputError(
        `${given} is a block, not a command. Did you mean: cedgen generate ${given}?`,
      );
    const fault =
      word === undefined
        ? "Name a command."
        : `Unknown command ${quoted(given)}.${didYouMean(given, names)}`;
    throw new InputError(`${fault} The commands are ${names.join(", ")}. See: cedgen --help`);
  });
  if (!words.some((word) => Object.hasOwn(COMMANDS, word))) cli.epilogue(EXAMPLES);
  await cli.parseAsync();
}

try {
  await main();
} catch (error) {
  const expected = error instanceof InputError || error instanceof ToolError;
  const message = expected
    ? error.message
    : `internal error: ${error instanceof Error ? error.stack : error}`;
  const status = error instanceof InputError ? 2 : 3;
  note(message);
  if (wantsJson) print({ document: { error: message, status }, text: "" });
  process.exitCode = status;
}
