/** Adds HINTs and marks to the text of assembly files, and leaves the rest as it is. */

import type { TextFile } from "../../base/text-file.js";
import { type Block, type Class, tailOf } from "./blocks.js";
import { justifier, KINDS, type Kind, reference, type Scheme } from "./encoding.js";
import { MARK, type MarkKind, markText } from "./marks.js";
import type { Source } from "./routines.js";

const HEAD = `# Signed by cedgen. Labels that begin with ${MARK} are for signing the linked program.\n`;

/** What a scheme adds to a block: at its head, and before its transfer. */
export interface Plan {
  hintsOf(block: Block): readonly [head?: number, tail?: number];
  codeOf(block: Block): number;
  readonly escapes?: readonly string[];
}

export class Writer {
  readonly counts = { references: 0, justifiers: 0 };
  private readonly additions = new Map<Source, Map<number, string[]>>();
  private readonly classes = new Map<Class, number>();
  private serial = 0;

  constructor(
    private readonly scheme: Scheme,
    private readonly plan: Plan,
  ) {}

  private add({ routine: { source } }: Block, at: number, line: string): void {
    const places = this.additions.get(source) ?? new Map<number, string[]>();
    this.additions.set(source, places.set(at, [...(places.get(at) ?? []), line]));
  }

  private mark(block: Block, at: number, kind: MarkKind, value?: number | Class): void {
    if (typeof value === "object" && !this.classes.has(value))
      this.classes.set(value, this.classes.size);
    const number = typeof value === "object" ? this.classes.get(value) : value;
    if (number !== undefined) this.add(block, at, markText(kind, number, this.serial++));
  }

  private hint(block: Block, at: number, word: number | undefined, remark: string): void {
    if (word === undefined) return;
    this.counts[remark === "justifier" ? "justifiers" : "references"]++;
    this.add(
      block,
      at,
      `\t${word & 0x1000 ? "sltiu" : "slti"}\tx0, x${(word >>> 15) & 31}, ${word >> 20}\t# ${remark}`,
    );
  }

  private reference(block: Block, at: number, kind?: Kind): void {
    if (kind)
      this.hint(block, at, reference(this.scheme, KINDS[kind], this.plan.codeOf(block)), kind);
  }

  name(block: Block, pointers: readonly string[]): void {
    for (const name of pointers) this.add(block, block.head, markText("pointer", 0, name));
  }

  write(block: Block, last: Block | undefined): void {
    const { head, items, transfer } = block;
    const [atHead, atTail] = this.plan.hintsOf(block);
    if (last) this.mark(block, head, this.scheme, Number(last.next !== undefined));
    this.mark(block, head, "entry", block.entry);
    this.hint(block, head, atHead, "block");
    this.reference(block, head, block.opening);
    for (const { at, kind, tag, statement } of items) {
      this.reference(block, at, kind);
      this.mark(block, statement.start, "tag", tag);
    }
    const tail = tailOf(block);
    // A HINT that leaves signed code must come last. With assigned signatures, a justifier must
    // follow any check.
    if (this.scheme === "derived") this.hint(block, tail, atTail, "justifier");
    this.reference(block, tail, block.closing);
    if (this.scheme === "assigned") this.hint(block, tail, atTail, "justifier");
    // This one lets the mret check the HINTs before it, and tell itself from an sret.
    if (this.scheme === "derived" && transfer?.kind === "resume")
      this.hint(block, tail, justifier(0, 0), "justifier");
    if (transfer) this.mark(block, tail, "exit", block.exit);
  }

  fileOf(source: Source): TextFile {
    const { path, text } = source.file;
    let from = 0;
    const pieces = [...(this.additions.get(source) ?? [])]
      .sort(([a], [b]) => a - b)
      .map(([at, lines]) => {
        const before = text.slice(from, at);
        from = at;
        const added = lines.join("\n");
        const startsLine = /(^|\n)[ \t]*$/.test(text.slice(Math.max(0, at - 80), at));
        if (startsLine) return `${before.replace(/[ \t]*$/, "")}${added}\n\t`;
        return `${before}\n${added}${/[\r\n]/.test(text[at] ?? "") ? "" : "\n"}`;
      });
    return { path, text: HEAD + pieces.join("") + text.slice(from) };
  }
}
