/** What a script sees of the command line. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { parse } from "yaml";
import { keyFacts, takesFacts } from "./data.js";

/** Runs the package's command. The words of `line` have spaces between them. */
export function runCommand(root, cwd, line) {
  const { bin } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  return execa(process.execPath, [join(root, bin.cedgen), ...line.split(" ")], {
    cwd,
    reject: false,
  });
}

/** Each flag, with the type, range, choices and default in the brackets after its description. */
function flagFacts(help) {
  const entries = help.matchAll(/^ {2}(?:-\w,| {3}) (--[\w-]+)(.*(?:\n {8}.*)*)/gm);
  return [...entries].flatMap(([, flag, text]) => {
    const [tail] = /(\s*\[[^\]]*\])*$/.exec(text);
    const notes = [...tail.matchAll(/\[([^\]]*)\]/g)].flatMap(([, note]) =>
      /^(boolean|default: .*)$/.test(note) ? note : takesFacts(note.replace(/\s/g, "")),
    );
    return [flag, ...notes.map((note) => `${flag} ${note}`)];
  });
}

/** `doctor` gives advice only where a tool is missing, and Yosys names the cells of `area`. */
function outputFacts(json) {
  const { advice, ...document } = JSON.parse(json);
  return keyFacts(document).filter((fact) => !fact.includes(".cells."));
}

/** The exit status, and the flags that `--help` lists or the keys that `--json` prints. */
export async function commandFacts(root, cwd, line) {
  const { exitCode, stdout } = await runCommand(root, cwd, line);
  return [`status ${exitCode}`, ...(line.endsWith("--help") ? flagFacts : outputFacts)(stdout)];
}

/** Runs the generator that cedgen.core declares, as FuseSoC does. */
export async function fusesocFacts(root, cwd) {
  const { name, generators } = parse(readFileSync(join(root, "cedgen.core"), "utf8"));
  const { interpreter, command } = generators.cedgen;
  const before = readdirSync(cwd);
  await execa(process.execPath, [join(root, command), "fusesoc.yaml"], { cwd });
  const written = readdirSync(cwd).filter((file) => !before.includes(file));
  return [
    `generator ${name.replace(/:[^:]*$/, "")}, run by ${interpreter}`,
    `core ${parse(readFileSync(join(cwd, "link_monitor.core"), "utf8")).name}`,
    ...written.map((file) => `file ${file}`),
  ];
}
