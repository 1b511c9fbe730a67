/** Flips one bit in each of 200 copies of a real core's trace, and says why core-guard misses those that it does. */

import { indices } from "../base/math/bits.js";
import { Random } from "../base/math/random.js";
import { decode } from "../firmware/decode.js";
import { FIELDS, type FieldName, type Retirement } from "../firmware/retirement.js";
import { isStore, SIZES } from "../firmware/semantics.js";
import { CORE_NAMES } from "../generators/parts/cores/quirks.js";
import { type Instance, instantiate, replay } from "../index.js";
import { allRows, recordings } from "../test/support/traces.js";
import { against, type Row, show } from "./section.js";

const COUNT = 200;
/** Faults are in this many rows from the start, and each run goes on for `TAIL` rows after its fault. */
const [SPAN, TAIL] = [6000, 2000];

interface Fault {
  readonly at: number;
  readonly field: FieldName;
  readonly bit: number;
}

/** For each field, the bits that RVFI gives a meaning in this retirement. */
function meaningfulBits(row: Retirement): [FieldName, number[]][] {
  const { op, rs1, rs2, length } = decode(row.insn);
  const all = (field: FieldName, isUsed = true): [FieldName, number[]] => [
    field,
    isUsed ? indices(FIELDS[field]) : [],
  ];
  const inLanes = (mask: number): number[] => indices(32).filter((bit) => (mask >> (bit >> 3)) & 1);
  const [runs, accesses] = [!row.trap, !row.trap && op in SIZES];
  const loads = accesses && !isStore(op);
  const readsRs1 = rs1 !== 0 && !/^csrr.i$/.test(op);
  const fields: [FieldName, number[]][] = [
    ["insn", indices(8 * length)],
    ...[all("pc_rdata"), all("pc_wdata"), all("trap"), all("intr"), all("rd_addr", runs)],
    ...[all("rs1_rdata", runs && readsRs1), all("rs2_rdata", runs && rs2 !== 0)],
    ...[all("rd_wdata", runs && row.rd_addr !== 0), all("mem_addr", accesses)],
    ...[all("mem_wmask", runs), all("mem_rmask", loads)],
    ["mem_wdata", accesses ? inLanes(row.mem_wmask) : []],
    ["mem_rdata", loads ? inLanes(row.mem_rmask) : []],
  ];
  return fields.filter(([, bits]) => bits.length > 0);
}

function drawFault(rows: readonly Retirement[], random: Random): Fault {
  const at = random.below(Math.min(SPAN, rows.length - TAIL));
  const [field, bits] = random.pick(meaningfulBits(rows[at]));
  return { at, field, bit: random.pick(bits) };
}

type Rule = (fault: Fault, row: Retirement) => boolean;

/** The stated misses, each with the rule that says whether a fault falls under it. */
const MISSES: Readonly<Record<string, Rule>> = {
  "a false rvfi_intr": ({ field }, row) => field === "intr" && row.intr === 0,
  "a byte that the load does not need": ({ field, bit }, row) => {
    const { op, imm } = decode(row.insn);
    const first = (row.rs1_rdata + imm - row.mem_addr) & 3;
    const lane = field === "mem_rmask" ? bit : bit >> 3;
    return /^mem_r/.test(field) && (lane < first || lane >= first + (SIZES[op] ?? 4));
  },
};

async function alarms(guard: Instance, rows: readonly Retirement[]): Promise<boolean> {
  return (await replay(guard, rows, { sim: "model" })).alarms.length > 0;
}

export async function benchGuardFaults(): Promise<void> {
  const kinds = Object.keys(MISSES);
  const table: Row[] = [];
  for (const { name, elf, trace } of recordings()) {
    const core = CORE_NAMES.find((one) => name.includes(one));
    const guard = instantiate("core-guard", { checks: "all", elf, core, flowShadowStack: true });
    const rows = (await allRows(trace)).slice(0, SPAN + TAIL);
    if (await alarms(guard, rows)) throw new Error(`${name} raises an alarm without a fault.`);
    const random = new Random(1);
    const escapes: (string | undefined)[] = [];
    for (const fault of indices(COUNT).map(() => drawFault(rows, random))) {
      const { at, field, bit } = fault;
      const wrong = { ...rows[at], [field]: (rows[at][field] ^ (1 << bit)) >>> 0 };
      if (await alarms(guard, rows.slice(0, at + TAIL).with(at, wrong))) continue;
      const kind = kinds.find((one) => MISSES[one](fault, rows[at]));
      if (!kind)
        console.error(`${name}: row ${at}, ${decode(rows[at].insn).op}, bit ${bit} of ${field}`);
      escapes.push(kind);
    }
    const count = (kind?: string): number => escapes.filter((one) => one === kind).length;
    table.push([
      name,
      COUNT - escapes.length,
      ...kinds.map(count),
      against(`${count()}`, count() === 0),
    ]);
  }
  show(`Of ${COUNT} flipped bits`, ["", "caught", ...kinds, "unexplained"], table);
}
