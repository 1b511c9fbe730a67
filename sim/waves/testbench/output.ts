/** Judges a testbench by what it prints. */

import { stripVTControlCharacters } from "node:util";
import { quoted } from "../../../base/errors.js";
import type { Recorder } from "./simulator.js";

const TROUBLE =
  /(?<![a-z])(errors?|fail(ed|s|ures?)?|mismatch(es)?|fatal|timeout|timed out)(?![a-z])/i;
/** Such as "0 errors", "no failures", "errors: 0", and the value of a signal named `error`. */
const NO_TROUBLE =
  /\b(0+|no|without|zero)( \w+){0,2}? (errors?|fail\w*|mismatch\w*)|\w*(error|fail|mismatch|fatal|timeout)\w*( \w+)?\s*(=\s*\w+|:?\s*0+\b(?![.:]))/gi;
const SIMULATORS_OWN = /^VCD (info|warning)|: Verilog \$|\$(finish|stop) called/;
const PLANNED_END =
  /\b(end(ed)?|done|complete|completed|finish(ed)?|success\w*|passed|stop(ped)?)\b/i;
const NEGATED = /\b(not|never|cannot|unexpected\w*|before|early|wrong)\b|n't/i;
const LAST_LINES = 3;
const LONGEST_SHOWN = 200;

function shown(line: string): string {
  return line
    .trim()
    .slice(0, LONGEST_SHOWN)
    .replace(/\p{Cc}/gu, "?");
}

function hasTrouble(text: string): boolean {
  return TROUBLE.test(text) && TROUBLE.test(text.replace(NO_TROUBLE, ""));
}

export class OutputJudge {
  /** The line of the first $error, $fatal or failed assertion. */
  failure: string | undefined;
  /** The first line that speaks of an error. Many testbenches report one only with $display. */
  suspect: string | undefined;
  /** The message of a failure that only serves to end the simulation, as is usual in VHDL-93. */
  plannedEnd: string | undefined;
  private readonly last: string[] = [];

  constructor(private readonly recorder: Pick<Recorder, "failure" | "halt">) {}

  /** Returns false once the testbench has failed. */
  take(printed: string): boolean {
    if (this.plannedEnd !== undefined) return true;
    const line = printed.includes("\x1b") ? stripVTControlCharacters(printed) : printed;
    const [, message = ""] = this.recorder.halt?.exec(line) ?? [];
    if (PLANNED_END.test(message) && !NEGATED.test(message) && !hasTrouble(message))
      this.plannedEnd = message;
    else if (this.recorder.failure.test(line)) this.failure ??= shown(line);
    else if (!this.suspect && hasTrouble(line) && !SIMULATORS_OWN.test(line))
      this.suspect = line.trim();
    if (this.last.push(line) > LAST_LINES) this.last.shift();
    return this.failure === undefined;
  }

  /** For the message about a run that went wrong. */
  get ending(): string {
    const lines = this.last.map(shown).filter((line) => line && !SIMULATORS_OWN.test(line));
    return lines.length > 0 ? ` It last printed:\n${lines.join("\n")}` : "";
  }

  get warnings(): string[] {
    const { suspect, plannedEnd } = this;
    return [
      suspect && `The testbench printed ${quoted(suspect)}. Check that it passes.`,
      plannedEnd && `The testbench's failure ${quoted(plannedEnd)} is taken as its planned end.`,
    ].flatMap((warning) => warning || []);
  }
}
