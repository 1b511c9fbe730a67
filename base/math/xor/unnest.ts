/**
 * Separates nested gates: two gates of one level, where one reads a subset of the other's operands.
 * A mapper may build the larger from the smaller, and so put two LUTs in series in that level.
 */

import { type Gate, levelsOf, type XorNetwork } from "./network.js";

/** For each signal, the gates that read it, as signals. */
function readersOf({ inputs, gates }: XorNetwork): number[][] {
  const readers = Array.from({ length: inputs + gates.length }, (): number[] => []);
  for (const [i, { operands }] of gates.entries()) {
    for (const signal of operands) readers[signal].push(inputs + i);
  }
  return readers;
}

/** Each pair of nested gates, as signals. */
export function nestedGates(network: XorNetwork): [inner: number, outer: number][] {
  const { inputs, gates } = network;
  const [levels, readers] = [levelsOf(network), readersOf(network)];
  return gates.flatMap(({ operands }, i) => {
    if (operands.length < 2) return [];
    const contains = (outer: number): boolean => {
      const others = gates[outer - inputs].operands;
      return others.length > operands.length && operands.every((s) => others.includes(s));
    };
    return readers[operands[0]]
      .filter((outer) => levels[outer] === levels[inputs + i] && contains(outer))
      .map((outer): [number, number] => [inputs + i, outer]);
  });
}

function replaced(gate: Gate, old: number, next: number): Gate {
  const operands = gate.operands.map((signal) => (signal === old ? next : signal));
  return { ...gate, operands: operands.sort((a, b) => a - b) };
}

/**
 * The networks in which `gate` has traded one operand with another part of the same sum. Only a gate
 * with a single reader can trade, because the reader's value is then all that must stay the same.
 */
function* trades(network: XorNetwork, gate: number): Generator<XorNetwork> {
  const { inputs, gates, outputs } = network;
  const [levels, readers] = [levelsOf(network), readersOf(network)];
  const hasOneReader = (signal: number): boolean =>
    signal >= inputs && readers[signal].length === 1 && !outputs.includes(signal);
  if (!hasOneReader(gate)) return;
  const [sum] = readers[gate];
  const siblings = gates[sum - inputs].operands.filter((s) => s !== gate && hasOneReader(s));
  const mayRead = (reader: number, signal: number): boolean =>
    signal < reader &&
    levels[signal] < levels[reader] &&
    !gates[reader - inputs].operands.includes(signal);
  for (const partner of [...siblings, sum]) {
    const [own, other] = [gates[gate - inputs], gates[partner - inputs]];
    for (const given of own.operands.filter((signal) => mayRead(partner, signal))) {
      for (const taken of other.operands.filter((signal) => mayRead(gate, signal))) {
        const traded = [...gates];
        traded[gate - inputs] = replaced(own, given, taken);
        traded[partner - inputs] = replaced(other, taken, given);
        yield { inputs, gates: traded, outputs };
      }
    }
  }
}

/** The same function with the same number of gates and no more depth. Two shared gates stay nested. */
export function unnested(network: XorNetwork): XorNetwork {
  const pairs = nestedGates(network);
  for (const gate of pairs.flat()) {
    for (const traded of trades(network, gate)) {
      if (nestedGates(traded).length < pairs.length) return unnested(traded);
    }
  }
  return network;
}
