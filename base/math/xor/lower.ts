import { bitAt, indices } from "../bits.js";
import type { Gate, Sums, XorNetwork } from "./network.js";

/**
 * Cuts each sum into gates of at most `fanIn` operands. Huffman's rule, the earliest signals first
 * and the one short gate at the bottom, gives the fewest gates and the least depth at once.
 */
function cutIntoGates({ inputs, outputs, sums }: Sums, fanIn: number): XorNetwork {
  const gates: Gate[] = [];
  const levels = new Array<number>(inputs).fill(0);
  const built = new Map<number, number>();

  function addGate(operands: number[]): number {
    gates.push({ operands: operands.sort((a, b) => a - b), inverted: false });
    return levels.push(1 + Math.max(0, ...operands.map((s) => levels[s]))) - 1;
  }

  function build(signal: number): number {
    const known = signal < inputs ? signal : built.get(signal);
    if (known !== undefined) return known;
    const terms = sums[signal - inputs].map(build);
    let take = ((terms.length - 2) % (fanIn - 1)) + 2;
    while (terms.length > 1) {
      terms.sort((a, b) => levels[a] - levels[b] || a - b);
      terms.push(addGate(terms.splice(0, take)));
      take = fanIn;
    }
    const result = terms[0] ?? addGate([]);
    built.set(signal, result);
    return result;
  }

  return { inputs, gates, outputs: indices(outputs).map((i) => build(inputs + i)) };
}

/** Adds `constant` to the outputs by turning XORs into XNORs, which cost a LUT nothing. */
function foldConstant(network: XorNetwork, constant: bigint): XorNetwork {
  const wanted = new Map<number, boolean>();
  for (const [i, signal] of network.outputs.entries()) {
    if (!wanted.has(signal)) wanted.set(signal, bitAt(constant, i));
  }
  const flipped = new Array<boolean>(network.inputs).fill(false);
  const gates = network.gates.map(({ operands }): Gate => {
    const arriving = operands.filter((s) => flipped[s]).length % 2 === 1;
    const leaving = wanted.get(flipped.length) ?? arriving;
    flipped.push(leaving);
    return { operands, inverted: arriving !== leaving };
  });
  // Only a bare input, or a gate that another output wants the other way up, needs a new gate.
  const outputs = network.outputs.map((signal, i) => {
    if (flipped[signal] === bitAt(constant, i)) return signal;
    const twin = gates[signal - network.inputs] ?? { operands: [signal], inverted: false };
    return network.inputs + gates.push({ ...twin, inverted: !twin.inverted }) - 1;
  });
  return { inputs: network.inputs, gates, outputs };
}

/** The network of LUT-sized gates for `sums`, with `constant` added to its outputs. */
export function lower(sums: Sums, fanIn: number, constant: bigint): XorNetwork {
  return foldConstant(cutIntoGates(sums, fanIn), constant);
}
