/** Reads GNU assembly for RISC-V into statements, each with its place in the text. */

import { indexAt } from "../image.js";

export interface Statement {
  /** A `request` is a comment `# cedgen: NAME`. A `macro` is a use of one, or a whole .irp or .rept. */
  readonly kind: "label" | "directive" | "instruction" | "request" | "macro";
  readonly name: string;
  readonly operands: readonly string[];
  readonly start: number;
  readonly end: number;
  readonly line: number;
  readonly section: string;
  /** A macro's body, with its arguments not substituted. */
  readonly body?: readonly Statement[];
  readonly repeats?: number;
  /** For the use of a macro, its `.macro` line. */
  readonly definition?: Statement;
}

type Bare = Omit<Statement, "section">;

const TOKEN = /"(?:[^"\\\n]|\\.)*"|'\\?.'?|\/\*[\s\S]*?\*\/|#[^\n]*|[;\n]|[^"'#;\n/]+|./g;
const LABEL = /^(\s*)([\w.$\\@()\x80-\xff]+):/;
const REQUEST = /^#\s*cedgen:\s*(\S+)\s*(.*?)\s*$/;

function split(text: string, start: number, line: number, into: Bare[]): void {
  const [whole, margin, label] = LABEL.exec(text) ?? [];
  if (whole) {
    const [from, end] = [start + margin.length, start + whole.length];
    into.push({ kind: "label", name: label, operands: [], start: from, end, line });
    split(text.slice(whole.length), end, line, into);
    return;
  }
  const [, before, word, rest] = /^(\s*)(\S+)\s*([\s\S]*?)\s*$/.exec(text) ?? [];
  if (!word) return;
  const [place, name] = [
    { start: start + before.length, end: start + text.trimEnd().length, line },
    word.toLowerCase(),
  ];
  const operands = rest ? rest.split(",").map((operand) => operand.trim()) : [];
  if (rest.startsWith("="))
    into.push({
      kind: "directive",
      name: ".set",
      operands: [word, rest.slice(1).trim()],
      ...place,
    });
  else
    into.push({
      kind: name.startsWith(".") ? "directive" : "instruction",
      name,
      operands,
      ...place,
    });
}

function tokenise(text: string): Bare[] {
  const statements: Bare[] = [];
  let [pending, start, line] = ["", 0, 1];
  for (const { 0: token, index } of `${text}\n`.matchAll(TOKEN)) {
    if (!/^[#;\n]/.test(token)) {
      // A string or a comment has no names in it.
      pending += /^("|\/\*)/.test(token) ? " ".repeat(token.length) : token;
      line += token.startsWith("/*") ? token.split("\n").length - 1 : 0;
      continue;
    }
    split(pending, start, line, statements);
    [pending, start] = ["", index + token.length];
    const [, name, operand] = REQUEST.exec(token) ?? [];
    if (name)
      statements.push({
        kind: "request",
        name,
        operands: [operand],
        start: index,
        end: start,
        line,
      });
    if (token === "\n") line++;
  }
  return statements;
}

class Sections {
  now = ".text";
  private before = ".text";
  private readonly stack: [string, string][] = [];

  follow({ name, operands }: Bare): void {
    if (name === ".pushsection") this.stack.push([this.now, this.before]);
    if (name === ".popsection")
      [this.now, this.before] = this.stack.pop() ?? [this.now, this.before];
    else if (name === ".previous") [this.now, this.before] = [this.before, this.now];
    else if (/^\.(push)?section$/.test(name))
      [this.now, this.before] = [operands[0] ?? "", this.now];
    else if (/^\.(text|data|bss)$/.test(name)) [this.now, this.before] = [name, this.now];
  }
}

function repeatsOf({ name, operands }: Bare): number {
  if (name === ".rept") return Number(operands[0]) || 1;
  return name === ".irp"
    ? operands.slice(1).join(" ").split(/\s+/).length
    : (operands[1]?.length ?? 1);
}

export function readAssembly(text: string): Statement[] {
  const [sections, macros] = [new Sections(), new Map<string, Partial<Statement>>()];
  const open: { head: Bare; body: Statement[] }[] = [];
  const statements: Statement[] = [];
  for (const bare of tokenise(text)) {
    const into = (): Statement[] => open.at(-1)?.body ?? statements;
    const closed = /^\.end[rm]$/.test(bare.name) ? open.pop() : undefined;
    if (open.length === 0) sections.follow(bare);
    const [section, macro] = [sections.now, bare.kind === "instruction" && macros.get(bare.name)];
    if (/^\.(macro|irpc?|rept)$/.test(bare.name)) open.push({ head: bare, body: [] });
    else if (closed?.head.name === ".macro")
      macros.set(String(closed.head.operands[0]).split(/\s/)[0].toLowerCase(), {
        kind: "macro",
        body: closed.body,
        repeats: 1,
        definition: { ...closed.head, section },
      });
    else if (closed)
      into().push({
        ...closed.head,
        kind: "macro",
        end: bare.end,
        section,
        body: closed.body,
        repeats: repeatsOf(closed.head),
      });
    else into().push({ ...bare, section, ...macro });
  }
  return statements;
}

/** The symbols that a statement names. `%pcrel_lo` names only its own auipc. */
export function namesIn({ operands, body = [] }: Statement): string[] {
  const text = operands.join(" ").replace(/%pcrel_lo\(.*?\)|%\w+|@\w+/g, " ");
  return [
    ...(text.match(/(?<![\w.$])(?:[A-Za-z_.$\x80-\xff][\w.$\x80-\xff]*|\d+[bf]\b)/g) ?? []),
    ...body.flatMap(namesIn),
  ];
}

/** How many of `statements`, which are in the order of the text, begin before `offset`. */
export function countBefore(statements: readonly Statement[], offset: number): number {
  return indexAt(statements, offset - 1, ({ start }) => start) + 1;
}
