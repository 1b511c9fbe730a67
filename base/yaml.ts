/** Parses YAML and JSON as people type them, and names the cause of a mistake. */

import { type Document, isPair, isScalar, parseAllDocuments, visit, type YAMLError } from "yaml";
import { InputError, quoted } from "./errors.js";

const STRING_OR_COMMENT =
  /"(?:[^"\\]|\\.)*"|'[^'\n]*'|#.*|(?<=^|[\s,[\]{}"])(\/\/.*|\/\*[\s\S]*?(?:\*\/|(?![\s\S])))/g;
/** The fence around text that was copied from a Markdown page. */
const CODE_FENCE = /^(\s*)```\w* *(\n[\s\S]*\n)```\s*$/;
/** These show that the writer knows about escapes. */
const DELIBERATE_ESCAPE = /\\(["\\/\n ]|u[\da-f]{4})/i;
const FILE_EXTENSION = /\.[a-z]\w{0,5}$/i;
const FOLDER_KEYS = ["files", "includes", "libraries"];
const PROSE_KEYS = ["title", "label"];

const QUOTE_IT = "Put the value in quotes.";
const ADVICE: Partial<Record<YAMLError["code"], string>> = {
  TAB_AS_INDENT: "Indent with spaces.",
  DUPLICATE_KEY: "Give each key once.",
  BAD_SCALAR_START: QUOTE_IT,
  BAD_ALIAS: `A value that begins with * or & has a meaning in YAML. ${QUOTE_IT}`,
  BAD_DQ_ESCAPE: "In double quotes, write each backslash twice, or use single quotes.",
  BLOCK_AS_IMPLICIT_KEY:
    'Check the indentation of this line and the next. A value that has ": " in it needs quotes.',
  MULTILINE_IMPLICIT_KEY: "Check the indentation, and that each key has a colon and then a space.",
  BAD_INDENT: "Check the indentation, and that each bracket is closed.",
};

/** Blanks out the comments in JSON, which many editors allow. Lines and columns stay in place. */
function withoutJsonComments(text: string): string {
  if (!/^\s*([[{]|\/[/*])/.test(text)) return text;
  return text.replace(STRING_OR_COMMENT, (whole, comment?: string) =>
    comment && /^\/\/|\*\/$/.test(comment) ? whole.replace(/[^\n]/g, " ") : whole,
  );
}

/** Takes the backslashes of a Windows path in double quotes, such as "rtl\top.v", as they stand. */
function keepBackslashes(document: Document.Parsed, text: string): void {
  visit(document, {
    Scalar(_, node, ancestors): void {
      if (node.type !== "QUOTE_DOUBLE" || !node.range) return;
      const [start, end] = node.range;
      const [, spelt] = /^"(.*\\.*)"$/.exec(text.slice(start, end)) ?? [];
      if (spelt === undefined || DELIBERATE_ESCAPE.test(spelt)) return;
      const key = String(ancestors.findLast(isPair)?.key);
      const isBadEscape = ({ code, pos }: YAMLError): boolean =>
        code === "BAD_DQ_ESCAPE" && pos[0] >= start && pos[0] < end;
      const isPath = FOLDER_KEYS.includes(key) || FILE_EXTENSION.test(spelt);
      if (!document.errors.some(isBadEscape) && (!isPath || PROSE_KEYS.includes(key))) return;
      node.value = spelt;
      document.errors = document.errors.filter((error) => !isBadEscape(error));
    },
  });
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}

function explain({ code, message, pos }: YAMLError, text: string): InputError {
  const line = text.split("\n")[lineAt(text, pos[0]) - 1];
  const clues: [RegExp, string][] = [
    [/^(<{7}|={7}|>{7})/m, "The file has the marks of a merge conflict."],
    [/(^|\s)(\/\/|\/\*|;)/, "A comment in YAML begins with #."],
    [/[“”‘’]/, "Replace the curly quotes with straight ones."],
  ];
  const clue = clues.find(([pattern], i) => pattern.test(i === 0 ? text : line))?.[1];
  const fault = message.split("\n")[0].replace(/:$/, "");
  return new InputError(`${fault}. ${clue ?? ADVICE[code] ?? ""}`.trim());
}

/** YAML reads a leading * as a reference, a leading & as a label and a leading ! as a type. */
function checkUnquoted(document: Document.Parsed, text: string): void {
  const anchors = new Set<string>();
  const refusal = (word: string, offset = 0): InputError =>
    new InputError(
      `${quoted(word)} at line ${lineAt(text, offset)} begins with ${word[0]}, which has a meaning ` +
        `in YAML. ${QUOTE_IT}`,
    );
  visit(document, {
    Alias(_, { source, range }): void {
      if (!anchors.has(source)) throw refusal(`*${source}`, range?.[0]);
    },
    Value(_, node): void {
      if (node.anchor) anchors.add(node.anchor);
      if (isScalar(node) && node.value === "" && node.tag?.startsWith("!"))
        throw refusal(node.tag, node.range?.[0]);
    },
  });
}

function isEmpty({ contents, errors }: Document.Parsed): boolean {
  return errors.length === 0 && (contents === null || (isScalar(contents) && !contents.value));
}

/** The one document in the text: text, lists and mappings. */
export function parseYaml(given: string): unknown {
  const text = withoutJsonComments(given.replace(CODE_FENCE, "$1$2"));
  // In the failsafe schema every scalar stays text, so no number loses a digit.
  const all = parseAllDocuments(text, { schema: "failsafe", merge: true, logLevel: "error" });
  for (const document of all) {
    keepBackslashes(document, text);
    if (document.errors.length > 0) throw explain(document.errors[0], text);
    checkUnquoted(document, text);
  }
  const [document, second] = all.filter((one) => !isEmpty(one));
  if (second) {
    throw new InputError(
      `A second document begins at line ${lineAt(text, second.range[0])}, and a file may hold ` +
        "only one. Remove the --- between them, or split the file.",
    );
  }
  try {
    return document?.toJS() ?? null;
  } catch (cause) {
    throw new InputError(cause instanceof Error ? `${cause.message}.` : String(cause));
  }
}
