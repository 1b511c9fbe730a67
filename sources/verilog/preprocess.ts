/** Carries out `define, `ifdef and `include. A macro that is not defined stays as it is. */

import { quoted } from "../../base/errors.js";
import type { TextFile } from "../../base/text-file.js";
import type { Snapshot } from "../../generators/contract/snapshot.js";
import {
  closing,
  refuse,
  spell,
  split,
  type Token,
  type Tokens,
  tokenise,
  unsure,
} from "./tokens.js";

const DEEPEST = 64;
const MOST_STEPS = 2 ** 22;

/** Directives that change nothing in a module's header, with the tokens that follow each. */
const PASSED_OVER = new Map([
  ...["`resetall", "`celldefine", "`endcelldefine", "`end_keywords", "`nounconnected_drive"].map(
    (name) => [name, 0] as const,
  ),
  ...["`default_nettype", "`begin_keywords", "`unconnected_drive"].map(
    (name) => [name, 1] as const,
  ),
]);

interface Macro {
  /** Each a name, and then its default if it has one. */
  readonly formals?: readonly Token[][][];
  readonly body: Tokens;
}

interface Branch {
  readonly opened: Token;
  active: boolean;
  taken: boolean;
}

export class Preprocessor {
  /** The latest, as "1ns / 1ps", at each `module`. */
  readonly timescales = new Map<Token, string>();
  private readonly tokens: Token[] = [];
  private timescale?: string;
  private readonly macros = new Map<string, Macro>();
  private steps = 0;

  constructor(private readonly snapshot: Pick<Snapshot, "files" | "defines">) {
    for (const [name, value] of Object.entries(snapshot.defines))
      this.macros.set(name, { body: tokenise(value, "--defines") });
  }

  /** Returns the tokens that this file adds. */
  read({ path, text }: TextFile, depth = 0): Tokens {
    const before = this.tokens.length;
    const tokens = tokenise(text, path);
    if (depth === 0) this.steps = -tokens.length;
    this.run(tokens, depth);
    return this.tokens.slice(before);
  }

  private run(tokens: Tokens, depth: number): void {
    const branches: Branch[] = [];
    for (let i = 0; i < tokens.length; i++) {
      const token = tokens[i];
      if (depth > DEEPEST || this.steps++ > MOST_STEPS)
        refuse(token, "Macros or includes go on without end.");
      if (/^`(ifn?def|elsif|else|endif)$/.test(token.text))
        i += this.branch(branches, token, tokens[i + 1]);
      else if (branches.at(-1)?.active === false) continue;
      else if (token.text.startsWith("`")) i = this.directive(tokens, i, depth);
      else this.emit(token);
    }
    if (branches.length > 0) refuse(branches[0].opened, "This `ifdef has no `endif.");
  }

  private emit(token: Token): void {
    const last = this.tokens.at(-1);
    if (token.text === "module" && this.timescale) this.timescales.set(token, this.timescale);
    // As in `WIDTH'd0.
    if (last && /^'[a-z]/i.test(token.text) && /^\d+$/.test(last.text))
      this.tokens.splice(-1, 1, { ...last, text: last.text + token.text });
    else this.tokens.push(token);
  }

  /** Returns how many tokens it takes after its own. */
  private branch(branches: Branch[], token: Token, name: Token | undefined): number {
    const { text } = token;
    const isNamed = text !== "`else" && text !== "`endif";
    if (isNamed && !/^\w/.test(name?.text ?? "")) refuse(token, `${text} needs a macro's name.`);
    if (text.startsWith("`if"))
      branches.push({ opened: token, active: false, taken: branches.at(-1)?.active === false });
    const branch = branches.at(-1) ?? refuse(token, `${text} has no \`ifdef.`);
    const holds = !isNamed || this.macros.has(name?.text ?? "") !== (text === "`ifndef");
    branch.active = holds && !branch.taken;
    branch.taken ||= holds;
    if (text === "`endif") branches.pop();
    return Number(isNamed);
  }

  /** Returns the index of its last token. */
  private directive(tokens: Tokens, at: number, depth: number): number {
    const [token, next] = [tokens[at], tokens[at + 1]?.text ?? ""];
    const [, word = "", rest = ""] = /^`([\w$]*)(.*)$/s.exec(token.text) ?? [];
    const macro = this.macros.get(word);
    if (word === "define") this.define(token, rest);
    else if (word === "timescale")
      this.timescale = /[\d munpfs]+\/ *\d+ *\w?s/.exec(rest)?.[0].trim();
    else if (word === "undef") this.macros.delete(next);
    else if (word === "include") this.read(this.find(token, next), depth + 1);
    else if (macro) return this.expand(macro, tokens, at, depth);
    else if (rest === "" && !PASSED_OVER.has(token.text)) this.emit(token);
    return at + (PASSED_OVER.get(token.text) ?? Number(word === "undef" || word === "include"));
  }

  private find(token: Token, operand: string): TextFile {
    const name = spell(this.macros.get(operand.slice(1))?.body ?? []) || operand;
    if (!name.startsWith('"')) unsure(token, "`include needs a file's name in quotes.");
    return (
      this.snapshot.files.find(({ path, role }) => role === "include" && `"${path}"` === name) ??
      refuse(token, `Cannot find ${quoted(name.slice(1, -1))}. Name its folder with --includes.`)
    );
  }

  private define(token: Token, text: string): void {
    const [name, ...rest] = tokenise(text.replaceAll("\\\n", "\n"), "").map((part) => ({
      ...part,
      place: token.place,
    }));
    if (!name) refuse(token, "`define needs a name.");
    const end = rest[0]?.text === "(" && !rest[0].spaced ? closing(rest, 0) : -1;
    const formals = end < 0 ? undefined : split(rest.slice(1, end), ",").map((f) => split(f, "="));
    this.macros.set(name.text, { formals, body: rest.slice(end + 1) });
  }

  private expand(macro: Macro, tokens: Tokens, at: number, depth: number): number {
    const { place, spaced, text } = tokens[at];
    const { formals = [] } = macro;
    if (macro.formals && tokens[at + 1]?.text !== "(")
      refuse({ place }, `${text} needs arguments.`);
    const end = macro.formals ? closing(tokens, at + 1) : at;
    const actuals = split(tokens.slice(at + 2, end), ",");
    const values = new Map(
      formals.map(([[name], usual = []], i) => [name?.text, actuals[i]?.[0] ? actuals[i] : usual]),
    );
    const body: Token[] = [];
    for (const part of macro.body) {
      for (const [i, token] of (values.get(part.text) ?? [part]).entries()) {
        if (this.steps++ > MOST_STEPS) refuse({ place }, `${text} goes on without end.`);
        const isPasted = body.length > 1 && body[body.length - 1].text === "``";
        const [first] = isPasted ? body.splice(-2) : [];
        const gap = body.length === 0 ? spaced : (first ?? (i === 0 ? part : token)).spaced;
        body.push({ text: (first?.text ?? "") + token.text, place, spaced: gap });
      }
    }
    this.run(body, depth + 1);
    return end;
  }
}
