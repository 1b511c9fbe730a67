/** A run that breaks a property, as a VCD. */

import type { Literal } from "./logic.js";
import type { Circuit, Machine } from "./machine.js";
import type { Trace } from "./prover.js";

const PERIOD = 10;

interface Signal {
  readonly name: string;
  readonly bits: readonly Literal[];
}

/** Words of memories are left out unless the checker reads them, since there may be thousands. */
function signalsOf(circuit: Circuit): Signal[] {
  return Object.entries(circuit.netlist.netnames)
    .filter(([name, { hide_name }]) => !hide_name && !/\$|\]$/.test(name))
    .map(([name, { bits }]) => ({ name, bits: bits.map((net) => circuit.literalOf(net)) }));
}

/** Signals change at the start of each step, and a clock's rising edge is at its end. */
export function waveformOf(machine: Machine, module: string, trace: Trace, steps: number): string {
  const scopes = [
    { scope: module, signals: signalsOf(machine.block) },
    { scope: "u_properties", signals: signalsOf(machine.checker) },
  ];
  const all = scopes.flatMap(({ signals }) => signals);
  const codes = new Map(all.map((signal, i) => [signal, `s${i}`]));
  const lines = ["$version cedgen $end", "$timescale 1ns $end"];
  for (const { scope, signals } of scopes) {
    lines.push(`$scope module ${scope} $end`);
    for (const one of signals)
      lines.push(`$var wire ${one.bits.length} ${codes.get(one)} ${one.name} $end`);
  }
  lines.push(...scopes.map(() => "$upscope $end"), "$enddefinitions $end");
  const shown = new Map<Signal, string>();
  const show = (signal: Signal, digits: string): void => {
    if (shown.get(signal) !== digits) lines.push(`b${digits} ${codes.get(signal)}`);
    shown.set(signal, digits);
  };
  const digitsOf = ({ bits }: Signal, step: number): string =>
    bits.reduce((digits, bit) => `${Number(trace(step, bit))}${digits}`, "");
  const clocks = all.filter(({ name }) => machine.edges.has(name.replace(/.*\./, "")));
  const others = all.filter((signal) => !clocks.includes(signal));
  for (let step = 0; step <= steps; step++) {
    lines.push(`#${step * PERIOD}`);
    for (const clock of clocks) show(clock, step > 0 ? digitsOf(clock, step - 1) : "0");
    if (step < steps) for (const signal of others) show(signal, digitsOf(signal, step));
    lines.push(`#${step * PERIOD + PERIOD / 2}`);
    for (const clock of clocks) show(clock, "0");
  }
  return `${lines.join("\n")}\n`;
}
