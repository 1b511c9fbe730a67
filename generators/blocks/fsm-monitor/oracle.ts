/**
 * Judges the path that the ports show against the machine's table. Of the solution it reads only
 * what the user is given: the codes, the list of escapes and the latency. It knows no signature.
 */

import type { Values } from "../../contract/model.js";
import { allOf, type Judge, type Oracle, type PortCycle } from "../../contract/oracle.js";
import { EscapeList } from "./escapes.js";
import type { Transition } from "./machine.js";
import type { FsmParams } from "./params.js";
import type { Code } from "./plan.js";
import { catchable, stateWidth } from "./ports.js";

type Claim = "quiet" | "unused" | "illegal" | "sticky";

/** An escape must pass. A step is "open" if the lists do not say whether it does. */
type StepKind = "legal" | "escape" | "illegal" | "open" | "unused";

function digitsOf(value: bigint, width: number): string {
  return value.toString(2).padStart(width, "0");
}

function matches(pattern: string, value: bigint): boolean {
  const digits = digitsOf(value, pattern.length);
  return [...pattern].every((digit, i) => digit === "-" || digit === digits[i]);
}

/** The machine as its file gives it. */
class Table {
  private readonly byBits: Map<string, Code>;

  constructor(private readonly params: FsmParams) {
    this.byBits = new Map(params.plan.codes.map((code) => [code.bits, code]));
  }

  codeOf(value: bigint): Code | undefined {
    return this.byBits.get(digitsOf(value, stateWidth(this.params)));
  }

  nameOf(state: number): string {
    return this.params.graph.states[state].name;
  }

  /** The event's name in the list of escapes. Undefined for an input that is legal in no state. */
  eventOf(input: bigint): string | undefined {
    const { events } = this.params.plan;
    return events.find(({ cubes }) => cubes.some((cube) => matches(cube, input)))?.name;
  }

  rowsFor(state: number, input: bigint): Transition[] {
    return this.params.graph.states[state].rows.filter((row) => matches(row.input, input));
  }

  /** Undefined if the input is illegal in that state. */
  target(state: number, input: bigint): number | undefined {
    const row = this.rowsFor(state, input).find(({ to }) => to !== undefined);
    return row?.to ?? (this.params.graph.stays ? state : undefined);
  }
}

/** Says what kind each step is, from a reset on. Undefined means that it does not count as a step. */
type Path = (state: bigint, input: bigint) => StepKind | undefined;

function pathOfStates(params: FsmParams, table: Table, escapes: EscapeList): Path {
  const { graph, plan, coverage, watch, selfLoops } = params;
  let before: { code: Code; input: bigint } | undefined =
    selfLoops === "ignore" ? { code: plan.resetCode, input: 0n } : undefined;

  /** The lists name states. A listed one that has several codes passes with only one of them. */
  function listedAs(isListed: boolean, code: Code): StepKind {
    if (!isListed) return "illegal";
    const isSplit = plan.codes.some((other) => other.state === code.state && other !== code);
    return isSplit ? "open" : "escape";
  }

  function kindOf(code: Code): StepKind {
    const to = table.nameOf(code.state);
    if (!before) {
      return code === plan.resetCode ? "legal" : listedAs(coverage.wrongStarts.includes(to), code);
    }
    const from = before.code.state;
    // Self-loops are ignored here, so another code of the same state may pass or not.
    if (selfLoops === "ignore" && code.state === from) return "open";
    const isLegal =
      watch === "both"
        ? table.target(from, before.input) === code.state
        : graph.states[from].next.includes(code.state);
    // A legal transition to the wrong code of a split state is an illegal one.
    if (isLegal) return code.after.includes(from) ? "legal" : "illegal";
    const event = watch === "both" ? table.eventOf(before.input) : undefined;
    return listedAs(escapes.has({ from: table.nameOf(from), event, to }), code);
  }

  return (state, input) => {
    const code = table.codeOf(state);
    if (!code || (watch === "both" && table.eventOf(input) === undefined)) return "unused";
    if (selfLoops === "ignore" && code === before?.code) return undefined;
    const kind = kindOf(code);
    before = { code, input };
    return kind;
  };
}

/** After an illegal event, the machine may be in any state to which that event can lead. */
function pathOfEvents({ graph }: FsmParams, table: Table, escapes: EscapeList): Path {
  let possible = [graph.reset];
  return (_, input) => {
    const event = table.eventOf(input);
    if (event === undefined) return "unused";
    const reached = (states: Iterable<number>): number[] => [
      ...new Set([...states].flatMap((state) => table.target(state, input) ?? [])),
    ];
    const [from, next] = [table.nameOf(possible[0]), reached(possible)];
    possible = next.length > 0 ? next : reached(graph.states.keys());
    if (next.length > 0) return "legal";
    return escapes.has({ from, event }) ? "escape" : "illegal";
  };
}

function alarmClaims(params: FsmParams, stepsToAlarm: number): Oracle<Claim>["claims"] {
  const { unused, illegal } = catchable(params);
  const steps = `${stepsToAlarm} step${stepsToAlarm === 1 ? "" : "s"}`;
  if (params.machine) {
    return {
      quiet:
        "error_o rises only after an input for which the file has no transition. If that is not " +
        `a listed escape, it rises within ${steps}, and stays high until a reset.`,
    };
  }
  return {
    quiet: "After a reset, error_o is low while each transition is legal or a listed escape.",
    ...(unused && { unused: "A step with an unused code raises error_o in the next clock." }),
    ...(illegal && {
      illegal: `Any other transition raises error_o within ${steps}, if the later ones are legal.`,
    }),
    ...((unused || illegal) && { sticky: "error_o stays high until a reset." }),
  };
}

class AlarmOracle implements Oracle<Claim> {
  readonly claims: Oracle<Claim>["claims"];
  private readonly escapes: EscapeList;
  private path: Path;
  /** The claim that decides `error_o` now. After a second error before the alarm, none does. */
  private deciding: Claim | undefined = "quiet";
  /** The legal steps that may still pass after an illegal one. */
  private stepsLeft = 0;

  constructor(
    private readonly params: FsmParams,
    private readonly table: Table,
    stepsToAlarm: number,
  ) {
    this.claims = alarmClaims(params, stepsToAlarm);
    this.escapes = new EscapeList(params.coverage);
    this.path = this.newPath();
  }

  private newPath(): Path {
    const { params, table, escapes } = this;
    return (params.watch === "event" ? pathOfEvents : pathOfStates)(params, table, escapes);
  }

  observe({ inputs, outputs, reset }: PortCycle, judge: Judge<Claim>): void {
    if (reset) {
      [this.path, this.deciding] = [this.newPath(), "quiet"];
      return;
    }
    const { deciding, claims } = this;
    const alarm = outputs.error_o === 1n;
    if (deciding && (deciding !== "illegal" || alarm || this.stepsLeft === 0)) {
      // A case that no run of these parameters is sure to reach has no claim of its own.
      judge(deciding in claims ? deciding : "quiet", alarm === (deciding !== "quiet"));
    }
    if (alarm) this.deciding = "sticky";
    if (inputs.advance_i && this.deciding !== "sticky") this.step({ ...inputs, ...outputs });
  }

  private step({ state_i, state_o, event_i, in_i }: Values): void {
    const { machine, plan } = this.params;
    const kind = machine ? this.path(state_o, in_i ?? 0n) : this.path(state_i, event_i);
    if (kind === undefined) return;
    if (kind === "unused") this.deciding = "unused";
    else if (this.deciding === "illegal" && kind === "legal") this.stepsLeft--;
    else if (this.deciding !== "quiet" || kind === "open") this.deciding = undefined;
    else if (kind === "illegal") [this.deciding, this.stepsLeft] = ["illegal", plan.latency];
  }
}

function machineOracle({ graph }: FsmParams, table: Table): Oracle<"table" | "outputs"> {
  let state = graph.reset;
  return {
    claims: {
      table: "state_o starts in the reset state, and each step follows the file's row, or stays.",
      ...(graph.outputs > 0 && {
        outputs: "A bit of out_o is high exactly if a row for this state and input has a 1 there.",
      }),
    },
    observe({ inputs: { advance_i, in_i = 0n }, outputs, reset }, judge) {
      if (reset) {
        state = graph.reset;
        return;
      }
      const isThere = table.codeOf(outputs.state_o)?.state === state;
      judge("table", isThere, `the state should be ${table.nameOf(state)}`);
      if (graph.outputs > 0) {
        const rows = table.rowsFor(state, in_i);
        const isRight = (digit: string, column: number): boolean =>
          (digit === "1") === rows.some(({ output }) => output[column] === "1");
        judge("outputs", [...digitsOf(outputs.out_o, graph.outputs)].every(isRight));
      }
      if (advance_i) state = table.target(state, in_i) ?? state;
    },
  };
}

export function fsmOracle(params: FsmParams, stepsToAlarm: number): Oracle {
  const table = new Table(params);
  const alarm = new AlarmOracle(params, table, stepsToAlarm);
  return params.machine ? allOf(machineOracle(params, table), alarm) : alarm;
}
