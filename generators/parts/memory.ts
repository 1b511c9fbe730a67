/**
 * A RAM or ROM, written so that synthesis infers one. A block's template calls these partials with
 * one `MemoryView`:
 *
 * - `memory` declares the array. `memory-contents` fills it with `contents`.
 * - `memory-write` is a write port. It takes `address`, `data` and, if it has one, `enable`.
 * - `memory-read` is a read port. It takes `address` and `data`, which the block declares: a `reg`
 *   for a synchronous read, which may take `enable`, and a `wire` for an asynchronous one.
 */

import { repeated, zeros } from "../contract/verilog.js";

export interface MemoryOptions {
  readonly name: string;
  /** A number, or a Verilog expression of the module's parameters. */
  readonly width: number | string;
  readonly depth: number | string;
  /**
   * A synchronous read fits block RAM, and returns its data a clock later. What it returns for an
   * address that is written in the same clock is undefined, so the block must not use that.
   */
  readonly read: "synchronous" | "asynchronous";
  /** Asks for block RAM, where synthesis might choose logic for so small a memory. */
  readonly forceBlock?: "ram" | "rom";
  /** The contents at power-up, as Verilog literals. A reset does not restore them. */
  readonly initial?: "zero" | readonly string[];
}

export interface MemoryView {
  readonly name: string;
  readonly topBit: number | string;
  readonly lastAddress: number | string;
  readonly attributes: string;
  readonly isSynchronous: boolean;
  /** A word of zeros, if the memory starts with those. */
  readonly zero: string | false;
  readonly contents: readonly string[];
  /** The word that fills the addresses after `contents`, if those are many. */
  readonly filler: string | false;
  /** A port is always enabled, unless the template gives it a signal. */
  readonly enable: false;
}

/** A longer run of one word at the end of the contents is written as a loop. */
const LONGEST_LISTED_RUN = 64;

function lessOne(size: number | string): number | string {
  return typeof size === "number" ? size - 1 : `${size}-1`;
}

export function memoryView(options: MemoryOptions): MemoryView {
  const { name, width, depth, read, forceBlock, initial = [] } = options;
  const isSynchronous = read === "synchronous";
  const attributes = [
    forceBlock && `${forceBlock}_style = "block"`,
    isSynchronous && "no_rw_check",
  ];
  const zero = typeof width === "number" ? zeros(width) : repeated(width, "1'b0");
  const words = initial === "zero" ? [] : initial;
  const runStart = words.findLastIndex((word) => word !== words.at(-1)) + 1;
  const hasFiller = words.length - runStart > LONGEST_LISTED_RUN;
  return {
    ...{ name, isSynchronous, topBit: lessOne(width), lastAddress: lessOne(depth) },
    attributes: attributes.filter(Boolean).join(", "),
    zero: initial === "zero" && zero,
    contents: hasFiller ? words.slice(0, runStart) : words,
    filler: hasFiller && words[runStart],
    enable: false,
  };
}
