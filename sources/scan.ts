/**
 * Finds the names that a Verilog file defines and may use, without preprocessing it. It finds too
 * many and never too few, so it only chooses which files a tool is offered. The tool decides the rest.
 */

export interface Scan {
  /** Modules, interfaces and their kin, each with the names that it may instantiate. */
  readonly modules: ReadonlyMap<string, ReadonlySet<string>>;
  readonly packages: readonly string[];
  /** Every name that stands where an instance's module could, in a module or in a macro. */
  readonly instantiated: ReadonlySet<string>;
  /** Every name before `::`. */
  readonly scopes: ReadonlySet<string>;
  /** Whether an `include takes its file's name from a macro. */
  readonly includesByMacro: boolean;
}

const COMMENT = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/.source;
const STRING = /"(?:\\[\s\S]|[^"\\\n])*"/.source;
const NOT_CODE = new RegExp(`${COMMENT}|\\\\\\S+|${STRING}`, "g");
const NAMED_FILE = new RegExp(`${COMMENT}|(\`include\\s*)?(${STRING})|\\\\\\S+`, "g");
const LIFETIME = /\s+(?:(?:automatic|static)\s+)?/.source;
const MODULE = new RegExp(
  `(?<!virtual\\s+|[(,]\\s*)\\b(?:(?:macro)?module|interface|program|primitive)${LIFETIME}(\\w+)`,
  "g",
);
const PACKAGE = new RegExp(`\\bpackage${LIFETIME}(\\w+)`, "g");
/** A name before parameters, before another name, or as the interface in `name.modport port`. */
const INSTANCE =
  /(?<![\w$.`']|:: ?|\b(?:begin|end\w*) ?: ?)[A-Za-z_]\w*(?= ?#| [A-Za-z_`]|\.\w+ \w| ?\( ?\.)/g;

function instancesIn(code: string): Set<string> {
  return new Set(code.match(INSTANCE));
}

export function scan(text: string): Scan {
  const code = text
    .replace(NOT_CODE, (part) => (part[0] === "/" ? " " : part[0] === '"' ? '""' : " escaped"))
    .replace(/\s+/g, " ");
  const [before, ...parts] = code.split(MODULE);
  const modules = new Map<string, Set<string>>();
  for (let i = 0; i < parts.length; i += 2) {
    const earlier = modules.get(parts[i]) ?? [];
    modules.set(parts[i], new Set([...earlier, ...instancesIn(parts[i + 1])]));
  }
  return {
    modules,
    packages: [...code.matchAll(PACKAGE)].map(([, name]) => name),
    instantiated: new Set([instancesIn(before), ...modules.values()].flatMap((set) => [...set])),
    scopes: new Set(code.match(/\b\w+(?= ?::)/g)),
    includesByMacro: /`include ?`/.test(code),
  };
}

/** Replaces each string outside comments for which `replace` gives a text. */
export function replaceStrings(
  text: string,
  replace: (content: string, isIncluded: boolean) => string | undefined,
): string {
  return text.replace(NAMED_FILE, (whole, directive?: string, string?: string) => {
    const content = string && replace(string.slice(1, -1), directive !== undefined);
    return content ? `${directive ?? ""}"${content}"` : whole;
  });
}

export function withoutComments(text: string): string {
  return text.replace(NOT_CODE, (part) => (part[0] === "/" ? " " : part));
}
