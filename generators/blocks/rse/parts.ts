/** The engine's inner modules: their ports, and what their templates see. */

import { bitLength, indices, oneHot, ones } from "../../../base/math/bits.js";
import { type Port, port } from "../../contract/ports.js";
import { extended, literal } from "../../contract/verilog.js";
import type { RseParams } from "./params.js";
import {
  CAUSES,
  ENTROPY_PORTS,
  FATAL_CAUSES,
  MEMORY_PORTS,
  needsOf,
  queuePorts,
  tagBitsOf,
} from "./ports.js";

/** The time-out's limits after reset, in ticks. */
export const USUAL_LIMITS = { minimum: 2, maximum: 4095 };

export interface Part {
  readonly name: string;
  readonly ports: readonly Port[];
  readonly view: object;
}

function log2(size: number): number {
  return bitLength(size - 1);
}

/** From names with their widths, as in "commit_i head_pc_i:32". */
function portsOf(text: string): Port[] {
  return text.split(" ").map((entry) => {
    const [name, width] = entry.split(":");
    return port(name, width ? { width: Number(width) } : {});
  });
}

const COMMANDS = "enabled_i command_i operation_i:3 parameter_i:32";
const ACCESSES = "mem_valid_o mem_write_o mem_addr_o:30 mem_wdata_o:32 mem_ready_i mem_rdata_i:32";

export function queuesPart(params: RseParams): Part {
  const { depth, passive } = params;
  const { code, execute, load } = needsOf(params);
  const field = (name: string, queue: string, value: string, output: string): object => ({
    ...{ name, value, port: queue, width: 32, outputs: `head_${output}_o` },
  });
  const flag = (name: string, queue: string, when: string, output: string): object => ({
    ...{ name, when, port: queue, output: `head_${output}_o` },
  });
  const decoded = {
    ...{ name: "checks", port: "fetch", width: passive ? 7 : 8 },
    value: `{is_check, ${passive ? "" : "opcode[5], "}upper_module, fetch_insn_i[24:20]}`,
    outputs: `{head_is_check_o, ${passive ? "" : "head_blocks_o, "}head_module_o, head_operation_o}`,
  };
  const outputs = [
    `present_o:${depth} head_is_check_o head_module_o:3 head_operation_o:3 head_operand_o:32`,
    ...(passive ? [] : ["head_blocks_o"]),
    ...(code ? ["head_pc_o:32 head_insn_o:32"] : []),
    ...(execute ? ["head_result_o:32 head_load_o head_store_o"] : []),
    ...(load ? ["head_loaded_o head_data_o:32"] : []),
  ];
  const view = {
    ...{ depth, last: depth - 1 },
    fields: [
      decoded,
      ...(code
        ? [
            field("pcs", "fetch", "fetch_pc_i", "pc"),
            field("insns", "fetch", "fetch_insn_i", "insn"),
          ]
        : []),
      field("operands", "operand", "operand_i", "operand"),
      ...(execute ? [field("results", "execute", "execute_result_i", "result")] : []),
      ...(load ? [field("words", "load", "load_data_i", "data")] : []),
    ],
    flags: [
      ...(execute ? ["load", "store"] : []).map((kind) =>
        flag(`${kind}s`, "execute", `execute_valid_i && execute_${kind}_i`, kind),
      ),
      ...(load ? [flag("loaded", "load", "load_valid_i", "loaded")] : []),
    ],
  };
  const own = portsOf(`gone_i:${depth} head_tag_i:${tagBitsOf(params)} ${outputs.join(" ")}`);
  return { name: "queues", ports: [...queuePorts(params), ...own], view };
}

function icmPart(params: RseParams): Part {
  const { depth, cache, passive } = params;
  const [tagBits, copyBits] = [tagBitsOf(params), log2(cache)];
  const lineBits = copyBits - 1;
  const ports = portsOf(
    `${COMMANDS} fetch_valid_i fetch_tag_i:${tagBits} fetch_pc_i:32 fetch_insn_i:32 gone_i:${depth} ` +
      `head_pending_i head_tag_i:${tagBits} head_pc_i:32 head_insn_i:32 ` +
      `result_valid_o result_tag_o:${tagBits} result_error_o ` +
      "mem_valid_o mem_addr_o:30 mem_ready_i mem_rdata_i:32",
  );
  const view = {
    ...{ passive, tagBits, copyBits, lineBits, copyTop: copyBits - 1, lastCopy: cache - 1 },
    ...{ lineTop: lineBits + 4, lineAbove: lineBits + 5, lastLine: cache / 2 - 1 },
    ...{
      lineValid: 59 - lineBits,
      lineWidth: 60 - lineBits,
      copyValid: 48 - copyBits,
      copyWidth: 49 - copyBits,
    },
  };
  return { name: "icm", ports, view };
}

function ahbmPart({ tasks, interval }: RseParams): Part {
  const [slots, slotBits] = [indices(tasks), Math.max(1, log2(tasks))];
  const view = {
    ...{ tasks, interval, slots, slotBits, ...USUAL_LIMITS, phaseBits: log2(interval) },
    ...{ lastRow: 2 ** slotBits - 1, flagBits: 5 * tasks },
    matches: slots
      .toReversed()
      .map((slot) => `id${slot}_q == id`)
      .join(", "),
  };
  return { name: "ahbm", ports: portsOf(`${COMMANDS} reply_o:31 irq_o refuses_o`), view };
}

function mlrPart(): Part {
  const ports = [...portsOf(`${COMMANDS} busy_o`), ...ENTROPY_PORTS, ...portsOf(ACCESSES)];
  return { name: "mlr", ports, view: { repeatedSign: "{{20{other_q[31]}}, other_q[31:20]}" } };
}

function ddtPart({ threads, pageSize, pages }: RseParams): Part {
  const [offsetBits, threadBits, writerBits] = [log2(pageSize), log2(threads), bitLength(threads)];
  const [pageBits, pageLow] = [32 - offsetBits, writerBits + 1];
  const ports = portsOf(
    `${COMMANDS} busy_o reply_o:31 irq_o refuses_o ` +
      `head_valid_i head_result_i:32 head_load_i head_store_i commit_i ready_o ${ACCESSES}`,
  );
  const view = {
    ...{ threads, offsetBits, threadBits, writerBits, pageBits, pageLow, entries: pages },
    ...{
      entryBits: pageBits + pageLow,
      entryTop: pageBits + writerBits,
      threadsAndOne: threads + 1,
    },
    ...{ lastEntry: pages - 1, lastButOne: pages - 2, settingBits: 2 * pageBits + 30 + threadBits },
    ...{
      askedPad: offsetBits - 2,
      indexPad: offsetBits - 2,
      rowPad: 30 - threads,
      writerPad: 32 - writerBits,
    },
    thread: extended("thread_q", threadBits, writerBits),
    slots: indices(pages).map((index) => ({ index, above: index - 1 })),
    rows: indices(threads).map((index) => ({
      ...{ index, number: `${threadBits}'d${index}` },
      others: literal(threads, ones(threads) ^ oneHot(index)),
    })),
  };
  return { name: "ddt", ports, view };
}

export function moduleParts(params: RseParams): Part[] {
  const makers = { icm: icmPart, ahbm: ahbmPart, mlr: mlrPart, ddt: ddtPart };
  return Object.entries(makers).flatMap(([name, make]) =>
    params.units.some((unit) => unit === name) ? make(params) : [],
  );
}

/** `writes` tells for each client, the lowest first, whether it ever does. */
export function memoryPart(writes: readonly boolean[]): Part {
  const count = writes.length;
  const chosen = (name: string, width: number, places: readonly number[]): string =>
    places
      .map((i, n) => {
        const slice = `${name}_i[${width * (n + 1) - 1}:${width * n}]`;
        return n < places.length - 1 ? `turn_q[${i}] ? ${slice} : ` : slice;
      })
      .join("");
  const writers = indices(count).filter((i) => writes[i]);
  const own = portsOf(
    `safe_i valid_i:${count} write_i:${count} addr_i:${30 * count} wdata_i:${32 * writers.length} ready_o:${count}`,
  );
  const view = {
    count,
    several: count > 1,
    addr: chosen("addr", 30, indices(count)),
    wdata: chosen("wdata", 32, writers),
  };
  return { name: "memory", ports: [...own, ...MEMORY_PORTS], view };
}

/** `raised` are the causes that come from outside, each with an input of its name. */
export function guardPart(params: RseParams, raised: readonly string[]): Part {
  const { code } = needsOf(params);
  const own = ["timeout", ...(code ? ["retries"] : [])];
  const causes = Object.keys(CAUSES).flatMap((name, i) => {
    if (own.includes(name)) return { signal: name, code: i + 1 };
    return raised.includes(name) ? { signal: `${name}_i`, code: i + 1 } : [];
  });
  const ports = portsOf(
    `waiting_i ${code ? "failed_i head_valid_i head_pc_i:32 " : ""}${raised.map((name) => `${name}_i`).join(" ")} ` +
      "safe_o clear_i error_o cause_o:4 fault_pc_o:32",
  );
  const failureBits = log2(params.retries);
  const view = {
    ...{ causes, failureBits, pc: code, fallible: code, timerBits: log2(params.watchdog) },
    lastFailure: `${failureBits}'d${params.retries - 1}`,
    fatal: causes
      .filter((cause) => cause.code <= FATAL_CAUSES)
      .map(({ signal }) => signal)
      .join(" || "),
  };
  return { name: "guard", ports, view };
}
