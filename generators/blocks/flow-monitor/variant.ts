/** A changed program for the stimulus to load over the bus, so that it can test what the user's program lacks. */

import { decode } from "../../../firmware/decode.js";
import type { Exit, FlowGraph } from "../../../firmware/graph.js";
import { classesOf, endOf } from "./blocks.js";
import type { FlowParams } from "./params.js";
import { buildTable } from "./table.js";

const MRET = decode(0x30200073);

/**
 * One of the program's returns becomes an mret, another a task switch, and a block of one
 * instruction a trap entry. Undefined if it has no such blocks.
 */
export function withHandler(params: FlowParams): FlowParams | undefined {
  const { graph, checked, layout } = params;
  const [resuming, switching] = checked
    .filter(
      (block) => endOf(block).flow === "indirect" && graph.exits.get(block.last)?.kind === "return",
    )
    .sort((a, b) => a.instructions.length - b.instructions.length);
  const entry = checked.find((block) => block.start === block.last && !graph.exits.has(block.last));
  if (!entry || !switching) return undefined;
  const changed: FlowGraph = {
    ...graph,
    traps: new Set([...graph.traps, entry.start]),
    exits: new Map<number, Exit>([...graph.exits, [switching.last, { kind: "switch" }]]),
    at: (address) => (address === resuming.last ? MRET : graph.at(address)),
  };
  const blocks = checked.map((block) =>
    block === resuming ? { ...block, instructions: block.instructions.with(-1, MRET) } : block,
  );
  const table = buildTable(changed, blocks, classesOf(changed), layout);
  return { ...params, graph: changed, checked: blocks, table };
}
