/** Finds the latches that GHDL does not report, such as one that a case statement makes. */

import {
  BUFFERS,
  type Cell,
  isConcatenation,
  type Net,
  type Pin,
  partsOf,
  refusal,
} from "./netlist.js";

interface Bits {
  readonly net: Net;
  readonly from: number;
  readonly to: number;
}

/** The inputs whose bit n can reach bit n of the output. */
function bitwiseInputs({ kind, inputs }: Cell): Pin[] {
  if (BUFFERS.includes(kind) || kind.startsWith("dyn_insert")) return inputs.slice(0, 1);
  if (/^(mux2|pmux)$/.test(kind)) return inputs.slice(1);
  return /^(not|n?and|n?or|xn?or)$/.test(kind) ? inputs : [];
}

function sourcesOf({ net: { driver }, from, to }: Bits): Bits[] {
  if (isConcatenation(driver)) {
    return partsOf(driver)
      .map(({ net, offset }) => ({
        net,
        from: Math.max(from - offset, 0),
        to: Math.min(to - offset, net.width),
      }))
      .filter((bits) => bits.from < bits.to);
  }
  const shift = driver.kind === "extract" ? (driver.parameters[0] ?? 0) : 0;
  const pins = driver.kind === "extract" ? driver.inputs : bitwiseInputs(driver);
  return pins.flatMap(({ net }) => (net ? [{ net, from: from + shift, to: to + shift }] : []));
}

/** `nameOf` gives the signal or port that a net is, if it is one. */
export function refuseLoops(
  cells: readonly Cell[],
  nameOf: (net: Net) => string | undefined,
): void {
  const states = new Map<Net, Map<string, "open" | "done">>();
  const path: { bits: Bits; sources: Bits[] }[] = [];
  const key = ({ from, to }: Bits): string => `${from} ${to}`;
  const enter = (bits: Bits): void => {
    const state = states.get(bits.net) ?? new Map<string, "open" | "done">();
    states.set(bits.net, state);
    if (state.get(key(bits)) === "open") {
      const nets = path.map((step) => step.bits.net);
      const loop = nets.slice(nets.lastIndexOf(bits.net));
      const net = loop.find(nameOf) ?? bits.net;
      throw refusal(
        net.driver.place,
        `${nameOf(net) ?? "A signal"} depends on its own value with no clock edge between, so it is a latch or a combinational loop. cedgen reads no VHDL latches.`,
      );
    }
    if (state.has(key(bits))) return;
    state.set(key(bits), "open");
    path.push({ bits, sources: sourcesOf(bits) });
  };

  for (const { net } of cells.flatMap(({ outputs }) => outputs)) {
    if (net?.width) enter({ net, from: 0, to: net.width });
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const source = step.sources.pop();
      if (source) enter(source);
      else {
        states.get(step.bits.net)?.set(key(step.bits), "done");
        path.pop();
      }
    }
  }
}
