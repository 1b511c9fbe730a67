/** Cycle models. The monitor's follows the signature's equation, and the machine's looks up the file's rows. */

import type { Model, Values } from "../../contract/model.js";
import type { FsmParams } from "./params.js";
import type { Code, SignatureNode } from "./plan.js";

function fits(value: bigint, pattern: string): boolean {
  const bits = value.toString(2).padStart(pattern.length, "0");
  return [...pattern].every((bit, i) => bit === "-" || bit === bits[i]);
}

function numberOf({ bits }: Code): bigint {
  return BigInt(`0b${bits}`);
}

export class MonitorModel implements Model {
  notes: string[] = [];
  private signature: bigint;
  private last: bigint;
  private error = false;

  constructor(private readonly params: FsmParams) {
    this.signature = BigInt(params.plan.start);
    this.last = numberOf(params.plan.resetCode);
  }

  outputs(): Values {
    return { error_o: BigInt(this.error) };
  }

  tick({ advance_i: advance, state_i: state, event_i: event }: Values): void {
    this.notes = [];
    if (!advance || this.error) return;
    if (this.params.selfLoops === "ignore" && state === this.last) return;
    this.last = state;
    this.error = !this.checkStep(state, event);
    if (this.error) this.notes = ["alarm"];
  }

  /** x * signature + value, by long division. */
  private stepped(signature: bigint, value: bigint): bigint {
    const { width, modulus } = this.params.plan.field;
    const sum = (signature * 2n) ^ value;
    return sum >> BigInt(width) ? sum ^ BigInt(modulus) : sum;
  }

  private nodeOf(state: bigint): SignatureNode | undefined {
    const { codes, nodes, resetCode } = this.params.plan;
    const wanted = state.toString(2).padStart(resetCode.bits.length, "0");
    return nodes[codes.findIndex(({ bits }) => bits === wanted)];
  }

  /** Whether the step passes. */
  private checkStep(state: bigint, input: bigint): boolean {
    const { plan, watch, encoding } = this.params;
    const event = plan.events.findIndex(({ cubes }) => cubes.some((cube) => fits(input, cube)));
    const node = watch === "event" ? plan.nodes[event] : this.nodeOf(state);
    if (!node || (watch === "both" && event < 0)) return false;
    if (node.check && !node.entries.includes(Number(this.signature))) return false;
    // A state's value is what takes its entry signature to its exit signature.
    const entry = node.check ? this.signature : BigInt(node.entries[0]);
    const solved = encoding === "solved" && watch !== "event";
    const value = solved ? state : this.stepped(entry, BigInt(node.exit));
    this.signature = this.stepped(this.signature, value);
    if (watch === "both") this.signature ^= BigInt(plan.eventValues[event]);
    return true;
  }
}

export class MachineModel implements Model {
  private code: Code;
  private readonly monitor: MonitorModel;

  constructor(private readonly params: FsmParams) {
    this.code = params.plan.resetCode;
    this.monitor = new MonitorModel(params);
  }

  get notes(): readonly string[] {
    return this.monitor.notes;
  }

  outputs({ in_i: input = 0n }: Values): Values {
    const { rows } = this.params.graph.states[this.code.state];
    let out = 0n;
    for (const row of rows) {
      if (fits(input, row.input)) out |= BigInt(`0b0${row.output.replaceAll("-", "0")}`);
    }
    return { out_o: out, state_o: numberOf(this.code), ...this.monitor.outputs() };
  }

  tick({ advance_i, in_i: input = 0n }: Values): void {
    this.monitor.tick({ advance_i, state_i: numberOf(this.code), event_i: input });
    if (!advance_i) return;
    const { graph, plan } = this.params;
    const from = this.code.state;
    const row = graph.states[from].rows.find((r) => r.to !== undefined && fits(input, r.input));
    const to = row?.to ?? from;
    const next = plan.codes.find(({ state, after }) => state === to && after.includes(from));
    this.code = next ?? this.code;
  }
}
