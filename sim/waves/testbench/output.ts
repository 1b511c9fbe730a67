/** Judges a testbench by what it prints. */

import { quoted } from "../../../base/errors.js";

const TROUBLE =
  /(?<![a-z])(errors?|fail(ed|s|ures?)?|mismatch(es)?|fatal|timeout|timed out)(?![a-z])/i;
/** Such as "0 errors", "no failures", "errors: 0", and the value of a signal named `error`. */
const NO_TROUBLE =
  /\b(0+|no|without|zero)( \w+){0,2}? (errors?|fail\w*|mismatch\w*)|\w*(error|fail|mismatch|fatal|timeout)\w*( \w+)?\s*(=\s*\w+|:?\s*0+\b(?![.:]))/gi;
const LAST_LINES = 3;
const LONGEST_SHOWN = 200;

function shown(line: string): string {
  return line
    .trim()
    .slice(0, LONGEST_SHOWN)
    .replace(/\p{Cc}/gu, "?");
}

export class OutputJudge {
  /** The line of the first $error, $fatal or failed assertion. */
  failure: string | undefined;
  private suspect: string | undefined;
  private readonly last: string[] = [];

  constructor(private readonly failurePattern: RegExp) {}

  /** Returns false once the testbench has failed. */
  take(line: string): boolean {
    if (this.failurePattern.test(line)) this.failure ??= shown(line);
    if (
      !this.suspect &&
      TROUBLE.test(line) &&
      !/^VCD (info|warning)|: Verilog \$|\$(finish|stop) called/.test(line)
    )
      if (TROUBLE.test(line.replace(NO_TROUBLE, ""))) this.suspect = line.trim();
    if (this.last.push(line) > LAST_LINES) this.last.shift();
    return this.failure === undefined;
  }

  /** For the message about a run that went wrong. */
  get ending(): string {
    const lines = this.last.map(shown).filter((line) => line && !line.startsWith("VCD info"));
    return lines.length > 0 ? ` It last printed:\n${lines.join("\n")}` : "";
  }

  /** Many testbenches report a failure only with $display. */
  get warnings(): string[] {
    return this.suspect
      ? [`The testbench printed ${quoted(this.suspect)}. Check that it passes.`]
      : [];
  }
}
