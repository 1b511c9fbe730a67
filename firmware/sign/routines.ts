/** The functions of a program's assembly files, and the symbols that join them. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import type { TextFile } from "../../base/text-file.js";
import { countBefore, namesIn, readAssembly, type Statement } from "./assembly.js";
import { MARK } from "./marks.js";
import { faultIn, transferOf } from "./transfers.js";

const REQUESTS = ["check", "task", "tag", "entry", "handler", "unsigned"];
const NO_POINTERS = /^\.(debug|zdebug|eh_frame|comment|stab|gnu\.lto)/;
const REGISTER = /^(f?[xast]?\d+|zero|ra|[sgtf]p)$/;
const POINTERS = /^\.(word|long|int|half|short|[248]byte|dword|quad)$/;

/** From a label that has `.type NAME, @function` to its `.size`. */
export interface Routine {
  readonly name: string;
  readonly source: Source;
  /** The statements in its section, from its label on. */
  readonly statements: Statement[];
  /** The routine whose label is the next thing in the section. */
  next?: Routine;
}

export function refusal({ name, source }: Routine, { line }: Statement, what: string): InputError {
  return new InputError(
    `${source.file.path}, line ${line}: ${name} has ${what}, and cannot be signed. To leave it as it is, give --unsigned ${name}.`,
  );
}

export class Source {
  readonly statements: readonly Statement[];
  readonly routines: Routine[] = [];
  /** Compiled functions never fall through into each other. */
  readonly isCompiled: boolean;
  private readonly labels = new Map<string, Statement[]>();
  private readonly aliases = new Map<string, string>();

  constructor(readonly file: TextFile) {
    if (file.text.includes(MARK)) throw new InputError(`${file.path} is signed already.`);
    if (file.text.includes("\0"))
      throw new InputError(`${file.path} is not assembly. Compile with -S.`);
    this.statements = readAssembly(file.text);
    this.isCompiled = this.named(".ident").length > 0;
    if (this.statements.some(({ section }) => section.startsWith(".gnu.lto")))
      throw new InputError(
        `${file.path} was compiled with -flto, so it holds no machine code yet.`,
      );
    for (const statement of this.statements) this.enter(statement);
    this.findRoutines();
  }

  named(...names: string[]): Statement[] {
    return this.statements.filter(({ kind, name }) => kind === "directive" && names.includes(name));
  }

  private enter(statement: Statement): void {
    const { kind, name, operands, line } = statement;
    if (kind === "label" && !this.labels.get(name)?.push(statement))
      this.labels.set(name, [statement]);
    if (name === ".set" || name === ".equ") this.aliases.set(operands[0], operands[1]);
    if (kind === "request" && !REQUESTS.includes(name))
      throw new InputError(
        `${this.file.path}, line ${line}: ${quoted(name)} is not one of ${REQUESTS.join(", ")}.`,
      );
  }

  private findRoutines(): void {
    const typed = this.named(".type").filter(({ operands }) => /function|FUNC/.test(operands[1]));
    const [functions, sized] = [typed, this.named(".size")].map(
      (some) => new Set(some.map(({ operands }) => operands[0])),
    );
    const [open, latest] = [new Map<string, Routine>(), new Map<string, Routine>()];
    for (const statement of this.statements) {
      const { kind, name, operands, section } = statement;
      if (kind === "label" && !open.has(section) && functions.has(name) && sized.has(name)) {
        const routine = { name, source: this, statements: [] };
        Object.assign(latest.get(section) ?? {}, { next: routine });
        open.set(section, routine);
        latest.set(section, routine);
        this.routines.push(routine);
      }
      if (kind === "instruction" && !open.has(section)) latest.delete(section);
      open.get(section)?.statements.push(statement);
      for (const [place, routine] of name === ".size" ? open : []) {
        if (routine.name === operands[0]) open.delete(place);
      }
    }
  }

  /** The label that a name stands for in this file. `1b` and `1f` count from `at`. */
  label(name: string, at = 0): Statement | undefined {
    const [, digits, way] = /^(\d+)([bf])$/.exec(name) ?? [];
    const labels =
      this.labels.get(digits ?? name) ?? this.labels.get(this.aliases.get(name) ?? "") ?? [];
    if (!way) return labels[0];
    return way === "b" ? labels[countBefore(labels, at) - 1] : labels[countBefore(labels, at + 1)];
  }
}

export class Program {
  /** The routines that are to be signed. */
  readonly routines: readonly Routine[];
  private readonly globals = new Map<string, Statement | undefined>();
  private readonly weak = new Set<Statement | undefined>();

  constructor(
    readonly sources: readonly Source[],
    unsigned: readonly string[],
  ) {
    for (const directives of [[".globl", ".global"], [".weak"]]) {
      for (const source of this.sources) {
        for (const name of source.named(...directives).flatMap(({ operands }) => operands)) {
          const label = source.label(name);
          if (directives.includes(".weak")) this.weak.add(label);
          this.globals.set(name, this.globals.get(name) ?? label);
        }
      }
    }
    this.routines = this.sources.flatMap(({ routines }) => routines);
    const left = this.chosen("unsigned", unsigned);
    this.routines = this.routines.filter((routine) => !left.has(routine));
    if (this.routines.length === 0)
      throw new InputError(
        "There is no function to sign. Each needs .type and .size, as GCC writes them.",
      );
    for (const routine of this.routines) {
      for (const statement of routine.statements) {
        const fault = faultIn(statement);
        if (fault) throw refusal(routine, statement, fault);
      }
    }
  }

  /** The routines that are named, or that hold this request. */
  chosen(request: string, names: readonly string[]): Set<Routine> {
    const known = this.routines.map(({ name }) => name);
    const unknown = names.find((name) => !known.includes(name));
    if (unknown)
      throw new InputError(
        `There is no function ${quoted(unknown)} to sign.${didYouMean(unknown, known)}`,
      );
    const asks = ({ kind, name }: Statement): boolean => kind === "request" && name === request;
    return new Set(
      this.routines.filter(({ name, statements }) => names.includes(name) || statements.some(asks)),
    );
  }

  resolve(source: Source, name: string, { start }: Statement): Statement | undefined {
    const own = source.label(name, start);
    return own && !this.weak.has(own) ? own : (this.globals.get(name) ?? own);
  }

  /**
   * Finds the labels that are jumped to by name, the labels whose address is taken, and the
   * unsigned symbols whose address is taken.
   */
  uses(): { targets: Set<Statement>; taken: Set<Statement>; names: Set<string> } {
    const [targets, taken, names] = [new Set<Statement>(), new Set<Statement>(), new Set<string>()];
    const left = new Set(
      this.sources.flatMap(({ routines }) => routines.map(({ statements }) => statements[0])),
    );
    for (const { statements } of this.routines) left.delete(statements[0]);
    for (const source of this.sources) {
      for (const statement of source.statements) {
        const { kind, name, section } = statement;
        if (NO_POINTERS.test(section) || (kind === "directive" && !POINTERS.test(name))) continue;
        const target = transferOf(statement)?.target;
        for (const used of target ? [target] : namesIn(statement)) {
          const label = this.resolve(source, used, statement);
          if (label) (target ? targets : taken).add(label);
          if (!target && (label ? left.has(label) : !REGISTER.test(used))) names.add(used);
        }
      }
    }
    return { targets, taken, names };
  }
}
