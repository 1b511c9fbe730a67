/** A timing diagram in text, drawn from a run of the model. */

import { hexDigits, indices, ones } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import type { Instance } from "../contract/instance.js";
import type { Cycle } from "../contract/model.js";
import type { Port } from "../contract/ports.js";
import { runModel } from "../contract/run.js";

const COLUMNS = 12;
const CELL = 6;
const SHOWN_BITS = 16;

/** The cycles around the first event that the model notes. A long latency is skipped in the middle. */
function cyclesToShow(run: readonly Cycle[], latency: number): number[] {
  const event = run.findIndex(({ notes }) => notes?.length);
  const start = Math.max(0, event - COLUMNS / 2);
  const skipped = Math.max(0, latency - COLUMNS / 2);
  return indices(COLUMNS).map((i) => start + i + (i < COLUMNS / 2 ? 0 : skipped));
}

function trace({ name, width, qualifier }: Port, cycles: readonly Cycle[]): string[] {
  const values = cycles.map(({ inputs, outputs }) =>
    qualifier && !outputs[qualifier.valid] ? undefined : (inputs[name] ?? outputs[name]),
  );
  return values.map((value, i) => {
    if (value === undefined) return ".".repeat(CELL);
    if (width === 1) return (value ? "‾" : "_").repeat(CELL);
    const shown = Math.min(width, SHOWN_BITS);
    return (
      i > 0 && value === values[i - 1] ? "" : `|${hexDigits(value & ones(shown), shown)}`
    ).padEnd(CELL);
  });
}

export function waveform(instance: Instance): string {
  const run = [...runModel(instance, instance.stimulus(new Random(1)), instance.latency + 200)];
  const numbers = cyclesToShow(run, instance.latency);
  const cycles = numbers.map((number) => run[number]);
  const rows: [string, string[]][] = [
    ["cycle", numbers.map((number) => String(number).padEnd(CELL))],
    [instance.ports[0].name, numbers.map(() => "‾‾‾___")],
    ...instance.ports
      .slice(2)
      .map((port): [string, string[]] => [
        port.width > SHOWN_BITS ? `${port.name}[${SHOWN_BITS - 1}:0]` : port.name,
        trace(port, cycles),
      ]),
  ];
  const margin = Math.max(...rows.map(([label]) => label.length)) + 2;
  const gap = (i: number): string => (numbers[i] > numbers[i - 1] + 1 ? " ~ " : "");
  return rows
    .map(([label, cells]) =>
      (label.padEnd(margin) + cells.map((cell, i) => gap(i) + cell).join("")).trimEnd(),
    )
    .join("\n");
}
