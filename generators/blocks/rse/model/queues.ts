/** The instructions in flight, from either attachment. */

import type { Values } from "../../../contract/model.js";
import { decodeCheck } from "../check.js";
import type { Entry } from "./module.js";

/** Converts a retirement into the inputs of a pipeline that sends every field in one cycle. */
function asPipeline(inputs: Values, tag: number): Values {
  const {
    rvfi_valid_i: valid,
    rvfi_mem_rmask_i: reads = 0n,
    rvfi_mem_wmask_i: writes = 0n,
  } = inputs;
  const queues = ["fetch", "operand", "execute", "load"].flatMap((queue) => [
    [`${queue}_valid_i`, queue === "load" && !reads ? 0n : valid],
    [`${queue}_tag_i`, BigInt(tag)],
  ]);
  return {
    ...Object.fromEntries(queues),
    ...{
      fetch_pc_i: inputs.rvfi_pc_rdata_i,
      fetch_insn_i: inputs.rvfi_insn_i,
      operand_i: inputs.rvfi_rs1_rdata_i,
    },
    execute_result_i: reads || writes ? inputs.rvfi_mem_addr_i : inputs.rvfi_rd_wdata_i,
    ...{ execute_load_i: reads, execute_store_i: writes, load_data_i: inputs.rvfi_mem_rdata_i },
  };
}

export function isSquashed(inputs: Values, tag: number): boolean {
  return ((inputs.squash_i ?? 0n) >> BigInt(tag)) % 2n === 1n;
}

export class QueuesModel {
  readonly entries: Entry[];
  private oldest = 0;
  private next = 0;

  constructor(
    depth: number,
    private readonly passive: boolean,
  ) {
    this.entries = Array.from({ length: depth }, () => ({
      ...{ present: false, load: false, store: false, loaded: false },
      ...{ pc: 0, insn: 0, operand: 0, result: 0, data: 0 },
    }));
  }

  headOf(inputs: Values): { tag: number; head?: Entry } {
    const tag = this.passive ? this.oldest : Number(inputs.head_tag_i);
    const isValid = this.passive ? this.entries[tag].present : inputs.head_valid_i;
    return { tag, head: isValid ? this.entries[tag] : undefined };
  }

  /** Whether the oldest instruction commits. A passive engine decides that itself. */
  commits(inputs: Values, checkValid: boolean): boolean {
    if (!this.passive) return Boolean(inputs.commit_i);
    return checkValid || (Boolean(inputs.rvfi_valid_i) && this.isFull);
  }

  get isFull(): boolean {
    return this.entries.every(({ present }) => present);
  }

  /** Returns the tag of the instruction that enters in this cycle, if one does. */
  tick(given: Values, leaves: (tag: number) => boolean): number | undefined {
    const { entries } = this;
    const inputs = this.passive ? asPipeline(given, this.next) : given;
    const numberOf = (name: string): number => Number(inputs[`${name}_i`] ?? 0);
    const fill = (queue: string, fields: Partial<Entry>): void => {
      if (numberOf(`${queue}_valid`)) Object.assign(entries[numberOf(`${queue}_tag`)], fields);
    };
    if (leaves(this.oldest)) this.oldest = (this.oldest + 1) % entries.length;
    for (const [tag, entry] of entries.entries()) {
      if (leaves(tag)) [entry.present, entry.verdict] = [false, undefined];
    }
    const [pc, insn] = [numberOf("fetch_pc"), numberOf("fetch_insn")];
    fill("fetch", {
      present: true,
      pc,
      insn,
      check: decodeCheck(insn),
      load: false,
      store: false,
      loaded: false,
    });
    fill("operand", { operand: numberOf("operand") });
    const [load, store] = [numberOf("execute_load") > 0, numberOf("execute_store") > 0];
    fill("execute", { result: numberOf("execute_result"), load, store });
    if (!isSquashed(inputs, numberOf("load_tag")))
      fill("load", { loaded: true, data: numberOf("load_data") });
    if (!inputs.fetch_valid_i) return undefined;
    this.next = (this.next + 1) % entries.length;
    return numberOf("fetch_tag");
  }
}
