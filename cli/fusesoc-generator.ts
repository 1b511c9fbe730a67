/** What FuseSoC runs: one argument, the input file, and the output goes to the current folder. */

import { InputError } from "../base/errors.js";
import { readGeneratorInput } from "../project/fusesoc.js";
import { generate } from "../project/generate.js";
import { note } from "./command.js";

try {
  const [path] = process.argv.slice(2);
  if (path === undefined) throw new InputError("Name FuseSoC's input file.");
  const { instance, coreName } = await readGeneratorInput(path);
  for (const warning of instance.warnings) note(`warning: ${warning}`);
  if (instance.coreWarning) note(`warning: ${instance.coreWarning}`);
  await generate(instance, { out: ".", coreName });
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  note(error.message);
  process.exitCode = 2;
}
