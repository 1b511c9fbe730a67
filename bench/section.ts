/** What the parts of the benchmark share. */

import { readFileSync } from "node:fs";
import { PACKAGE_ROOT } from "../base/package.js";
import { table } from "../cli/command.js";

export type Row = readonly (string | number)[];

export function show(title: string, head: Row, rows: readonly Row[]): void {
  console.log(`\n${title}\n\n${table([head, ...rows])}`);
}

/** The figure as text, marked, and failing the run, if its target is not `met`. */
export function against(figure: string, met: boolean): string {
  if (met) return figure;
  process.exitCode = 1;
  return `${figure} MISSED`;
}

export interface Peer {
  readonly peer: string;
  readonly crc: string;
  readonly dataWidth: number;
  readonly ice40Luts: number;
  readonly xc7Luts: number;
  readonly fmaxIce40: number | null;
}

export const PEERS: readonly Peer[] = JSON.parse(
  readFileSync(new URL("data/crc-peers.json", PACKAGE_ROOT), "utf8"),
);
