/** The Verilog modules of the table: the lookup, and its two memories. */

import { bitLength, indices } from "../../../base/math/bits.js";
import { addressText } from "../../../firmware/image.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { extended, literal } from "../../contract/verilog.js";
import { type MemoryView, memoryView } from "../../parts/memory.js";
import { type Layout, LINE_BYTES, SLOTS, tableBits } from "./layout.js";
import type { FlowParams } from "./params.js";
import { indexWidthOf } from "./registers.js";

const LINE_SHIFT = bitLength(LINE_BYTES - 1);
const TERMS_PER_ROW = 3;

interface WindowView {
  readonly number: number;
  readonly span: string;
  /** An expression for the PC being in the window. Empty if the constant upper bits decide that. */
  readonly contains: string;
  /** An expression for the index of the PC's line. */
  readonly lineIndex: string;
}

interface LookupView
  extends Pick<Layout, "width" | "labelBits" | "rankBits" | "lineWidth" | "recordWidth"> {
  readonly loadable: boolean;
  readonly hasTestInput: boolean;
  /** The signal with the PC's halfword within its line. */
  readonly slot: string;
  readonly tableBits: number;
  readonly windows: readonly WindowView[];
  readonly hasSeveralWindows: boolean;
  readonly upperBits: string | false;
  readonly upperValue: string | false;
  readonly lineBits: number;
  /** The widths of software's write port, which serves both memories. */
  readonly indexWidth: number;
  readonly entryWidth: number;
  /** The depths of the memories, as literals. */
  readonly lineCount: string;
  readonly recordCount: string;
  /** The count of the blocks that end earlier in a line: its width, its terms by row, and it as an index. */
  readonly countBits: number;
  readonly countRows: readonly string[];
  readonly extendedCount: string;
}

interface TableMemoryView {
  readonly purpose: string;
  readonly fields: string;
  readonly loadable: boolean;
  readonly width: number;
  readonly indexBits: number;
  readonly memory: MemoryView;
}

const lookupTemplate = template<LookupView>("blocks/flow-monitor/lookup");
const memoryTemplate = template<TableMemoryView>("blocks/flow-monitor/memory");

/** The range of the address bits that are the same in all windows, if there are any. */
export function upperBitsOf({ addressBits }: Layout): string | false {
  return addressBits < 32 && `[31:${addressBits}]`;
}

function windowViews({ windows, lines, addressBits }: Layout): WindowView[] {
  const [bits, indexBits] = [addressBits - LINE_SHIFT, bitLength(lines - 1)];
  const [pcLine, pcIndex] = [addressBits, indexBits + LINE_SHIFT].map(
    (top) => `pc_i[${top - 1}:${LINE_SHIFT}]`,
  );
  let linesBefore = 0;
  return windows.map(({ start, end }, number) => {
    const [first, last] = [start, end - 1].map((address) => (address >>> LINE_SHIFT) % 2 ** bits);
    const bounds = [
      ...(first > 0 ? [`${pcLine} >= ${literal(bits, first)}`] : []),
      ...(last < 2 ** bits - 1 ? [`${pcLine} <= ${literal(bits, last)}`] : []),
    ];
    const skipped = (first - linesBefore) % 2 ** indexBits;
    linesBefore += last + 1 - first;
    return {
      number,
      span: `${addressText(start)} to ${addressText(end - 1)}`,
      contains: bounds.join(" && "),
      lineIndex: skipped === 0 ? pcIndex : `${pcIndex} - ${literal(indexBits, skipped)}`,
    };
  });
}

export function lookupModule({ layout, bus, hasTestInput = false }: FlowParams): ModuleSpec {
  const { width, labelBits, rankBits, lineWidth, recordWidth, addressBits, windows } = layout;
  const indexWidth = indexWidthOf(layout);
  const countBits = Math.min(rankBits, bitLength(SLOTS - 1));
  const terms = indices(SLOTS - 1).map((i) => extended(`earlier_ends[${i}]`, 1, countBits));
  const view: LookupView = {
    ...{ width, labelBits, rankBits, lineWidth, recordWidth, indexWidth, countBits },
    loadable: bus !== "none",
    ...{ hasTestInput, slot: hasTestInput ? "slot" : "slot_q" },
    tableBits: tableBits(layout),
    windows: windowViews(layout),
    hasSeveralWindows: windows.length > 1,
    upperBits: upperBitsOf(layout),
    upperValue: addressBits < 32 && literal(32 - addressBits, windows[0].start >>> addressBits),
    lineBits: bitLength(layout.lines - 1),
    entryWidth: Math.max(lineWidth, recordWidth),
    lineCount: literal(indexWidth + 1, layout.lines),
    recordCount: literal(indexWidth + 1, layout.records),
    countRows: indices(terms.length / TERMS_PER_ROW).map((row) =>
      terms.slice(TERMS_PER_ROW * row, TERMS_PER_ROW * (row + 1)).join(" + "),
    ),
    extendedCount: extended("earlier_end_count", countBits, rankBits),
  };
  return { suffix: "_lookup", ...lookupTemplate(view) };
}

export function memoryModules({ layout, table, bus }: FlowParams): ModuleSpec[] {
  const loadable = bus !== "none";
  const memories = [
    {
      suffix: "_lines",
      words: table.lines,
      width: layout.lineWidth,
      purpose: `It has an entry, called a line, for each ${LINE_BYTES} bytes of code.`,
      fields: `odd parity (1 bit), the number of blocks that end before the line (${layout.rankBits}), instruction parities (${SLOTS}) and block ends (${SLOTS})`,
    },
    {
      suffix: "_records",
      words: table.records,
      width: layout.recordWidth,
      purpose:
        "It has an entry, called a record, for each block of the program. The entries after the last block's are blank.",
      fields: `odd parity (1 bit), trap entry (1), return site (1), label (${layout.labelBits}) and reference signature (${layout.width})`,
    },
  ];
  return memories.map(({ suffix, words, width, purpose, fields }) => {
    const memory = memoryView({
      name: "entries",
      width,
      depth: words.length,
      read: "synchronous",
      forceBlock: loadable ? "ram" : "rom",
      initial: words.map((word) => literal(width, word)),
    });
    const indexBits = bitLength(words.length - 1);
    return { suffix, ...memoryTemplate({ purpose, fields, loadable, width, indexBits, memory }) };
  });
}
