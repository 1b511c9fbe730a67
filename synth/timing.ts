/** Places and routes on an iCE40 HX8K, to find the maximum clock frequency. */

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError, ToolError } from "../base/errors.js";
import { indices } from "../base/math/bits.js";
import type { TextFile } from "../base/text-file.js";
import type { Instance } from "../generators/contract/instance.js";
import { CLOCK } from "../generators/contract/ports.js";
import { renderTemplate, template } from "../generators/contract/templates.js";
import { run } from "../system/tools.js";
import { type Module, type Net, portsOf } from "./netlist.js";

export const NEXTPNR_FLAGS = [
  "--hx8k",
  "--package",
  "ct256",
  "--freq",
  "200",
  "--timing-allow-fail",
];

interface HarnessView {
  readonly top: string;
  readonly module: string;
  readonly connections: readonly { name: string; net: string }[];
  readonly inputBits: number;
  readonly outputBits: number;
}

const harnessTemplate = template<HarnessView>("synth/harness");

/** A port, as the harness connects it. */
export interface Pin {
  readonly name: string;
  readonly direction: string;
  readonly width: number;
  /** The bits that are clocks, counted from the lowest. */
  readonly clockBits: readonly number[];
}

/** What the harness needs to know of a synthesized design. */
export interface Pinout {
  readonly pins: readonly Pin[];
  /** Whether some register's clock comes from logic or a PLL, and not straight from an input. */
  readonly hasInnerClock: boolean;
}

const CLOCK_PIN = /^(C|[RW]CLKN?|CLOCK|CLK)$/;

export function pinoutOf({ ports, cells }: Module): Pinout {
  const all = Object.values(cells);
  const buffers = all.filter(({ type }) => type === "SB_GB").map(({ connections }) => connections);
  const unbuffered = (net: Net): Net =>
    buffers.find((pins) => pins.GLOBAL_BUFFER_OUTPUT[0] === net)?.USER_SIGNAL_TO_GLOBAL_BUFFER[0] ??
    net;
  const clockPins = all.flatMap((cell) =>
    portsOf(cell, "input").filter(([p]) => CLOCK_PIN.test(p)),
  );
  const clocks = new Set(clockPins.flatMap(([, nets]) => nets.map(unbuffered)));
  const inputs = new Set(
    Object.values(ports).flatMap((p) => (p.direction === "input" ? p.bits : [])),
  );
  return {
    pins: Object.entries(ports).map(([name, { direction, bits }]) => ({
      ...{ name, direction, width: bits.length },
      clockBits:
        direction === "input" ? indices(bits.length).filter((i) => clocks.has(bits[i])) : [],
    })),
    hasInnerClock: [...clocks].some((net) => typeof net === "number" && !inputs.has(net)),
  };
}

/** Refuses a design whose clock frequency the harness cannot measure, and returns any warning. */
export function checkTimeable(top: string, { pins, hasInnerClock }: Pinout): string[] {
  const refusal = (why: string): InputError =>
    new InputError(`${top} cannot be timed: ${why}. Its area can be measured without timing.`);
  const inout = pins.find(({ direction }) => direction === "inout");
  if (inout) throw refusal(`${inout.name} is an inout port`);
  if (!pins.some(({ direction }) => direction === "output")) throw refusal("it has no output");
  if (hasInnerClock) throw refusal("some of its registers have a gated or a generated clock");
  const clocks = pins.filter(({ clockBits }) => clockBits.length > 0);
  if (clocks.flatMap(({ clockBits }) => clockBits).length < 2) return [];
  const names = clocks.map(({ name }) => name).join(", ");
  return [`Its clocks (${names}) are timed as one, so the paths between them count too.`];
}

export function blockPins({ ports }: Pick<Instance, "ports">): Pin[] {
  return ports.map(({ name, direction, width }) => ({
    ...{ name, direction, width },
    clockBits: name === CLOCK ? [0] : [],
  }));
}

/**
 * Registers every input and output, and shifts them through one pin each way, so that the device's
 * pin count is no limit.
 */
export function harnessFile(top: string, pins: readonly Pin[]): TextFile {
  const used = { shifted: 0, results: 0 };
  function take(bus: keyof typeof used, width: number): string {
    used[bus] += width;
    return `${bus}[${used[bus]}:${used[bus] - width + 1}]`;
  }
  function netOf({ direction, width, clockBits }: Pin): string {
    if (clockBits.length === 0) return take(direction === "input" ? "shifted" : "results", width);
    const bits = indices(width).map((i) => (clockBits.includes(i) ? CLOCK : take("shifted", 1)));
    return width === 1 ? bits[0] : `{${bits.reverse().join(", ")}}`;
  }
  const clocksLast = pins.toSorted((a, b) => a.clockBits.length - b.clockBits.length);
  // Each name is escaped, since a user's may be a keyword or hold any character.
  const connections = clocksLast.map((pin) => ({
    name: `\\${pin.name} `,
    net: netOf(pin),
  }));
  const module = `${top}_harness`;
  const view = { top, module, connections, inputBits: used.shifted, outputBits: used.results };
  return { path: `${module}.v`, text: renderTemplate(harnessTemplate(view)) };
}

/** The clock in MHz that one seed reaches with the folder's netlist.json. */
export async function placeAndRoute(
  cwd: string,
  seed: number,
  timeoutSeconds?: number,
): Promise<number> {
  const files = ["--json", "netlist.json", "--report", "report.json", "--quiet"];
  const args = [...NEXTPNR_FLAGS, ...files, "--seed", String(seed)];
  await run("nextpnr-ice40", args, { cwd, timeoutSeconds });
  const report: { fmax?: Record<string, { achieved: number }> } = JSON.parse(
    await readFile(join(cwd, "report.json"), "utf8"),
  );
  const [clock] = Object.values(report.fmax ?? {});
  if (!clock) throw new ToolError("nextpnr-ice40 reported no clock.");
  return Math.round(clock.achieved * 100) / 100;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
