/**
 * Finds what `read_verilog` accepts and gets wrong. It then builds other logic than the design has,
 * mostly with no warning, and the count would be wrong.
 */

export interface Misread {
  /** The snapshot's name of the file, with the line if that is known. */
  readonly place: string;
  readonly construct: string;
}

const MOST_WIRES_SHOWN = 5;

/** What `-ppdump` prints for each file. */
const DUMP =
  /^Parsing (\w*Verilog) input from `(?:\.\/)?(.*)' to AST.*\n-- Verilog code after preprocessor --\n([\s\S]*?)-- END OF DUMP --/gm;
const NOT_CODE = /\/\/.*|\/\*[\s\S]*?\*\/|`file_\w+.*|"(?:\\.|[^"\\\n])*"|\\\S+/g;
const RANGE = /\[[^\]]*\]/.source;
const STRUCT = /\b(?:struct|union)\b[^{;]*\{((?:[^{}]|\{[^{}]*\})*)\}\s*(\w*)/g;

function namesIn(code: string, pattern: RegExp, group: number): string {
  return (
    [...code.matchAll(pattern)]
      .map((match) => match[group])
      .filter(Boolean)
      .join("|") || "(?!)"
  );
}

/** `code` is all the SystemVerilog, since a type may be declared in one file and used in another. */
function constructsFor(code: string): [pattern: RegExp, construct: string][] {
  const typedefs = /\btypedef\b(?:[^;{}]|\{(?:[^{}]|\{[^{}]*\})*\})*?(\w+)\s*(?:\[[^\]]*\]\s*)*;/g;
  const [types, structs] = [namesIn(code, typedefs, 1), namesIn(code, STRUCT, 2)];
  const direction = /\b(?:input|output|inout) (?:(?:wire|var) )?/.source;
  const named = `(?:\\w+ ?:: ?)?(?:${types})\\b`;
  return [
    [
      new RegExp(
        `${direction}${named} \\w+ ?(?:, ?\\w+ ?)*, ?(?=${direction})(?!${direction}${named})[^,;)]*`,
      ),
      "the port after one of a named type",
    ],
    [/\binterface\s+\w+/, "an interface"],
    [/\bbind\s+\w+/, "a bind"],
    [
      new RegExp(`(?:(?<!\\.)\\b(?:${types})|\\})\\s*${RANGE}\\s*\\w+`),
      "a packed array of a named type",
    ],
    [new RegExp(`\\b(?:${structs})\\s+(?:\\w+\\s*,\\s*)*\\w+\\s*${RANGE}`), "an array of structs"],
    [/\b(?:struct|union)\b[^{;]*\{[^}]*\}\s*\w+\s*\[/, "an array of structs"],
    [/\$(?:bits|size|left|right|low|high)\s*\(\s*\w+\.[\w.]+/, "the size of a struct's member"],
    [
      /(?<=\b(?:struct|union)\b[^{;]*\{[^}]*)\[[^\]:]*:(?!:)(?!\s*0\s*\])[^\]:]*\]\s*\w+/,
      "a struct's member whose range does not end at 0",
    ],
  ];
}

function inCode(log: string): Misread | undefined {
  const files = [...log.matchAll(DUMP)]
    .filter(([, language]) => language === "SystemVerilog")
    .map(([, , place, text]) => ({
      place,
      code: text.replace(NOT_CODE, " ").replace(/\s+/g, " "),
    }));
  for (const [pattern, what] of constructsFor(files.map(({ code }) => code).join(" "))) {
    for (const { place, code } of files) {
      const [found] = pattern.exec(code) ?? [];
      if (found) return { place, construct: `${what} (${found.slice(0, 60)})` };
    }
  }
  return undefined;
}

function undrivenWires(warnings: string): string[] {
  const found = warnings.matchAll(/Wire \S+?\.\\(\S+)(?: \[\d+\])? is used but has no driver/g);
  return [...new Set([...found].map(([, name]) => name))];
}

/** A name that `read_verilog` cannot resolve becomes a new wire of one bit, which nothing drives. */
function inNames(log: string, warnings: string): Misread | undefined {
  const undriven = new Set(undrivenWires(warnings).map((path) => path.split(".").at(-1)));
  const isSystemVerilog = log.includes("Parsing SystemVerilog input");
  const implicit = /^(?:\.\/)?(\S+): Warning: Identifier `\\(.*)' is implicitly declared/gm;
  const [, place, name] =
    [...`${log}\n${warnings}`.matchAll(implicit)].find(
      ([, , name]) => /\.|::/.test(name) || (isSystemVerilog && undriven.has(name)),
    ) ?? [];
  return place
    ? { place, construct: `the name ${name}, which it takes for a new wire` }
    : undefined;
}

/** `log` is what Yosys printed while it read, with `-ppdump`, and `warnings` what it printed after. */
export function findMisread(log: string, warnings: string): Misread | undefined {
  return inCode(log) ?? inNames(log, warnings);
}

export function undrivenWarnings(warnings: string): string[] {
  const wires = undrivenWires(warnings);
  if (wires.length === 0) return [];
  const more =
    wires.length > MOST_WIRES_SHOWN ? ` and ${wires.length - MOST_WIRES_SHOWN} more` : "";
  const names = wires.slice(0, MOST_WIRES_SHOWN).join(", ") + more;
  return [`Nothing drives ${names}. Logic that depends on an undriven wire may not be counted.`];
}
