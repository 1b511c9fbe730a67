/** Puts the HINTs into a program's assembly. Derived signatures get their values after the link. */

import { z } from "zod";
import { Random } from "../../base/math/random.js";
import { integer, list, toggle } from "../../base/params.js";
import type { TextFile } from "../../base/text-file.js";
import { type Block, successorsOf } from "./blocks.js";
import { assign, escapesOf } from "./codes.js";
import { blockCheck, CODE_BITS, edgeJustifiers, justifier, schemeParam } from "./encoding.js";
import { flowOf } from "./flow.js";
import { boundLatency, justified } from "./placement.js";
import { prepared } from "./prepare.js";
import { Program } from "./routines.js";
import { type Plan, Writer } from "./writer.js";

export const signParams = z.object({
  scheme: schemeParam.optional(),
  latency: integer(4, 65_000, "The most instructions between two checks (default: 48)").optional(),
  fullChecks: toggle(
    "Count only full signature comparisons towards --latency, as an output gate needs",
  ).optional(),
  entries: list("Functions in which checking starts (default: _start, or else main)").optional(),
  handlers: list("Trap handlers that are not found by their mret").optional(),
  unsigned: list("Functions to leave unsigned, and so unchecked").optional(),
});

const USUAL_LATENCY = 48;

export interface Instrumented {
  readonly files: readonly TextFile[];
  readonly functions: number;
  readonly blocks: number;
  readonly references: number;
  readonly justifiers: number;
  /** The unsigned functions that signed code calls. */
  readonly unsigned: readonly string[];
  /** With assigned signatures: the illegal jumps between blocks that pass the check. */
  readonly escapes?: readonly string[];
}

function derivedPlan(blocks: readonly Block[], latency: number, fullChecks: boolean): Plan {
  const chosen = justified(blocks);
  boundLatency(blocks, latency, (block) => [false, !fullChecks && chosen.has(block)]);
  return {
    hintsOf: (block) => [undefined, chosen.has(block) ? justifier(0, 0) : undefined],
    codeOf: () => 0,
  };
}

function nameOf({ routine, items, labels }: Block): string {
  const line = (labels[0] ?? items[0]?.statement)?.line;
  return line === undefined ? routine.name : `${routine.name}:${line}`;
}

function assignedPlan(blocks: readonly Block[], latency: number): Plan {
  boundLatency(blocks, latency, () => [true, false]);
  const places = new Map(blocks.map((block, i) => [block, i]));
  const nodes = blocks.map((block) => {
    const all = successorsOf(block).map((to) => Number(places.get(to)));
    return {
      ways:
        block.transfer?.kind === "branch"
          ? ([all.slice(0, -1), all.slice(-1)] as const)
          : ([all, []] as const),
    };
  });
  // After 255 blocks, the codes are reused.
  const random = new Random(1);
  const pool = Array.from({ length: 2 ** CODE_BITS - 1 }, (_, i) => [random.next(), i + 1]).sort(
    ([a], [b]) => a - b,
  );
  const assigned = assign(
    nodes,
    blocks.map((_, i) => pool[i % pool.length][1]),
  );
  const of = (block: Block): (typeof assigned)[number] => assigned[Number(places.get(block))];
  const isChecked = ({ opening }: Block): boolean => opening !== "start" && opening !== "enter";
  return {
    hintsOf(block) {
      const { merges, step, code, justifiers } = of(block);
      const isReached = isChecked(block) && (block.opening !== "back" || block.entry);
      const [on, taken] = justifiers ?? [0, 0];
      // Only a block's check clears the justifiers.
      const needsThem = justifiers || (!isReached && successorsOf(block).length > 0);
      return [
        isReached ? blockCheck(merges, step, code) : undefined,
        needsThem ? edgeJustifiers(on, taken) : undefined,
      ];
    },
    codeOf: (block) => of(block).code,
    escapes: [...escapesOf(nodes, assigned)].flatMap(([from, to]) =>
      isChecked(blocks[to]) ? `${nameOf(blocks[from])} -> ${nameOf(blocks[to])}` : [],
    ),
  };
}

/** `files` are all of the program that is to be signed. */
export function instrument(
  files: readonly TextFile[],
  params: z.output<typeof signParams>,
): Instrumented {
  const { scheme = "derived", latency = USUAL_LATENCY, fullChecks = false } = params;
  const [entries, handlers = [], unsigned = []] = [
    params.entries,
    params.handlers,
    params.unsigned,
  ].map((names) => names?.split(","));
  const program = new Program(
    files.map((file) => prepared(file, handlers)),
    unsigned,
  );
  const { blocks, outside, pointers } = flowOf(program, entries, handlers);
  const plan =
    scheme === "derived" ? derivedPlan(blocks, latency, fullChecks) : assignedPlan(blocks, latency);
  const writer = new Writer(scheme, plan);
  const lasts = new Map(blocks.map((block) => [block.routine, block]));
  for (const [i, block] of blocks.entries())
    writer.write(
      block,
      blocks[i - 1]?.routine === block.routine ? undefined : lasts.get(block.routine),
    );
  for (const block of blocks.filter(({ opening }) => opening === "start").slice(0, 1))
    writer.name(block, pointers);
  return {
    files: program.sources.map((source) => writer.fileOf(source)),
    ...{ functions: program.routines.length, blocks: blocks.length, ...writer.counts },
    ...{ unsigned: outside, escapes: plan.escapes },
  };
}
