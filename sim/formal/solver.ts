/** Questions to z3 about one graph of gates. */

import { EventEmitter, on } from "node:events";
import { ToolError } from "../../base/errors.js";
import { converse, TOOLS } from "../../system/tools.js";
import { FALSE, inDependencyOrder, type Literal, type Logic, nodeOf, not } from "./logic.js";

/** The value of each literal in a solution. */
export type Solution = (literal: Literal) => boolean;

export type Answer = Solution | "impossible" | "out of time";

const END_OF_REPLY = "end of reply";

function termOf(literal: Literal): string {
  return literal & 1 ? `(not n${nodeOf(literal)})` : `n${nodeOf(literal)}`;
}

/** An XOR of this many terms makes z3 slow, even in a question that does not depend on its value. */
const LONG_SUM = 8;

/** One z3 process. It knows only the gates that it was asked about, and nothing of those that `isCut`. */
class Conversation {
  private readonly events = new EventEmitter();
  private readonly finished: Promise<void>;
  private readonly declared = new Set<number>();
  private readonly variables: number[] = [];
  private unsent = ["(set-logic QF_FD)"];
  private reply: string[] = [];

  constructor(
    private readonly logic: Logic,
    private readonly isCut: (node: number) => boolean,
  ) {
    const requests = on(this.events, "request", { close: ["close"] });
    async function* input(): AsyncGenerator<string> {
      for await (const [text] of requests) yield text;
    }
    this.finished = converse(TOOLS.z3.command, ["-in"], { cwd: ".", input: input() }, (line) => {
      if (line.includes(END_OF_REPLY)) this.events.emit("reply", this.reply.splice(0).join("\n"));
      else this.reply.push(line);
    });
    // A failure is reported by the request that it interrupts.
    this.finished.catch(() => {});
    this.require(not(FALSE));
  }

  require(literal: Literal): void {
    this.declare(literal);
    this.unsent.push(`(assert ${termOf(literal)})`);
  }

  /** A solution has z3's values of the variables, and the true value of every gate. */
  async solve(literals: readonly Literal[], deadline: number): Promise<Answer> {
    const left = Math.ceil(deadline - Date.now());
    if (left <= 0) return "out of time";
    for (const literal of literals) this.declare(literal);
    this.unsent.push(`(set-option :timeout ${left})`);
    const verdict = await this.ask(`(check-sat-assuming (${literals.map(termOf).join(" ")}))`);
    if (verdict === "unsat") return "impossible";
    if (verdict === "unknown") return "out of time";
    if (verdict !== "sat") throw new ToolError(`z3 failed:\n${verdict}`);
    const values = await this.ask(`(get-value (${this.variables.map((n) => `n${n}`).join(" ")}))`);
    const high = [...values.matchAll(/n(\d+) true/g)].map(([, node]) => Number(node));
    return this.logic.evaluate(new Set(high));
  }

  async close(): Promise<void> {
    this.events.emit("close");
    await this.finished.catch(() => {});
  }

  private ask(command: string): Promise<string> {
    const text = `${this.unsent.join("\n")}\n${command}\n(echo "${END_OF_REPLY}")\n`;
    this.unsent = [];
    return new Promise((resolve, reject) => {
      this.events.once("reply", (reply: string) => resolve(reply.trim()));
      this.finished.then(() => reject(new ToolError("z3 ended before it answered.")), reject);
      this.events.emit("request", text);
    });
  }

  private declare(literal: Literal): void {
    const { gates } = this.logic;
    inDependencyOrder(
      nodeOf(literal),
      (node) => this.declared.has(node),
      (node) =>
        gates[node] && !this.isCut(node) ? [nodeOf(gates[node][1]), nodeOf(gates[node][2])] : [],
      (node) => {
        const gate = gates[node];
        this.declared.add(node);
        this.unsent.push(`(declare-const n${node} Bool)`);
        if (!gate) this.variables.push(node);
        else if (!this.isCut(node))
          this.unsent.push(
            `(assert (= n${node} (${gate[0]} ${termOf(gate[1])} ${termOf(gate[2])})))`,
          );
      },
    );
  }
}

/**
 * Each question is first asked with any value in place of each long XOR. What is impossible then is
 * impossible with the real gates too. A solution counts only if it holds on the real gates, and
 * otherwise the question is asked again with all of them.
 */
export class Solver {
  private readonly coarse: Conversation;
  private exact?: Conversation;
  private readonly facts: Literal[] = [];
  private factsInExact = 0;

  constructor(private readonly logic: Logic) {
    this.coarse = new Conversation(logic, (node) => logic.termCount(node) >= LONG_SUM);
  }

  /** Holds in every later question. */
  require(literal: Literal): void {
    this.facts.push(literal);
    this.coarse.require(literal);
  }

  /** Can all of these be true? `deadline` is a time as `Date.now()` gives it. */
  async solve(literals: readonly Literal[], deadline: number): Promise<Answer> {
    if (literals.includes(FALSE)) return "impossible";
    const stands = (answer: Answer): boolean =>
      typeof answer === "string" || [...this.facts, ...literals].every(answer);
    const guess = await this.coarse.solve(literals, deadline);
    if (stands(guess)) return guess;
    this.exact ??= new Conversation(this.logic, () => false);
    for (const fact of this.facts.slice(this.factsInExact)) this.exact.require(fact);
    this.factsInExact = this.facts.length;
    const answer = await this.exact.solve(literals, deadline);
    if (stands(answer)) return answer;
    throw new ToolError("z3 gave a solution that is wrong. Try another version of z3.");
  }

  async close(): Promise<void> {
    await Promise.all([this.coarse.close(), this.exact?.close()]);
  }
}
