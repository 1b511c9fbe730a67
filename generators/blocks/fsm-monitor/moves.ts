/** The steps that a stimulus can take from each state code, and the shortest way to each code. */

import { EscapeList } from "./escapes.js";
import type { FsmParams } from "./params.js";
import { type Code, routesOf } from "./plan.js";

export interface Move {
  /** A pattern of the inputs. */
  readonly input: string;
  readonly to: Code;
}

export class Moves {
  /** Every code, the nearest to the reset code first. */
  readonly codes: readonly Code[];
  readonly anyInput: string;
  private readonly routes: readonly Map<number, Code>[];
  /** The last step of a shortest way to each code. */
  private readonly arrivals = new Map<Code, { from: Code; move: Move }>();

  constructor(private readonly params: FsmParams) {
    this.routes = routesOf(params.plan);
    this.anyInput = "-".repeat(params.graph.inputs);
    const reached = new Set([params.plan.resetCode]);
    for (const from of reached) {
      for (const move of this.legal(from)) {
        if (!reached.has(move.to)) this.arrivals.set(move.to, { from, move });
        reached.add(move.to);
      }
    }
    this.codes = [...reached];
  }

  /** The code that follows `from` when the next state is `state`. */
  codeAfter(from: Code, state: number): Code {
    return this.routes[from.state].get(state) ?? from;
  }

  legal(from: Code): Move[] {
    const { graph, plan, watch, machine } = this.params;
    const { rows, next } = graph.states[from.state];
    const onEvents = plan.events.flatMap((event) =>
      event.cubes.map((input) => ({ input, to: event.next[from.state] })),
    );
    const onStates = machine ? rows : next.map((to) => ({ input: this.anyInput, to }));
    return (watch === "state" ? onStates : onEvents).flatMap(({ input, to }) =>
      to === undefined ? [] : { input, to: this.codeAfter(from, to) },
    );
  }

  wayTo(code: Code): Move[] {
    const way: Move[] = [];
    for (let last = this.arrivals.get(code); last; last = this.arrivals.get(last.from)) {
      way.push(last.move);
    }
    return way.reverse();
  }

  /** An illegal transition that is no escape, as near to the reset state as there is one. */
  firstCaught(): { from: Code; move: Move } | undefined {
    const { graph, plan, coverage, watch } = this.params;
    const escapes = new EscapeList(coverage);
    const events = watch === "state" ? [undefined] : plan.events;
    for (const from of this.codes) {
      const { name, next } = graph.states[from.state];
      for (const event of events) {
        const legal = event ? [event.next[from.state] ?? []].flat() : next;
        const isCaught = ({ state }: Code): boolean => {
          const named = { from: name, event: event?.name };
          if (watch !== "event") {
            return (
              !legal.includes(state) && !escapes.has({ ...named, to: graph.states[state].name })
            );
          }
          return legal.length === 0 && !escapes.has(named) && event?.next.includes(state) === true;
        };
        const to = this.codes.find(isCaught);
        if (to) return { from, move: { input: event?.cubes[0] ?? this.anyInput, to } };
      }
    }
    return undefined;
  }
}
