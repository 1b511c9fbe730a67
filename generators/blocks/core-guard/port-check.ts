/** The port check. It raises the alarm if RVFI is dead, or if a field that a monitor needs is tied to 0. */

import { bitLength } from "../../../base/math/bits.js";
import type { FieldName } from "../../../firmware/retirement.js";
import { advanceOf, type LongCounter, type Values } from "../../contract/model.js";
import { template } from "../../contract/templates.js";
import type {
  Check,
  CheckInput,
  CheckModel,
  CheckView,
  Retired,
} from "../../parts/checker/check.js";
import { TESTING, type TestCase } from "../../parts/checker/monitor.js";
import type { Signal } from "../../parts/checker/record.js";
import { History, TRACKED, type Tracked, WITNESSES, type Witness } from "./witnesses.js";

interface Watched {
  readonly witness: keyof typeof WITNESSES;
  readonly inputs: readonly Signal[];
  /** Verilog: the front end shows that the field is not 0. */
  readonly nonzero: string;
  isNonzero(retired: Retired): boolean;
}

function watched(
  signal: Signal,
  witness: Watched["witness"],
  value: (retired: Retired) => number | undefined,
): Watched {
  const isNonzero = (retired: Retired): boolean => Boolean(value(retired));
  return {
    witness,
    inputs: [signal],
    nonzero: `${signal === "insn_nonzero" ? "" : "|"}${signal}_i`,
    isNonzero,
  };
}

/** `trap` and `intr` are absent, because they are 0 throughout many correct runs. */
const WATCHED: Readonly<Partial<Record<FieldName, Watched>>> = {
  insn: watched("insn_nonzero", "is_later", ({ row }) => row.insn & 0xffff),
  pc_rdata: watched("pc", "stores_after_call", ({ row }) => row.pc_rdata),
  pc_wdata: watched("next_pc", "advances_after_call", ({ row }) => row.pc_wdata),
  rd_addr: watched("written_reg", "is_call", ({ written }) => written),
  rd_wdata: watched("rd_value", "sets_link", ({ result }) => result),
  rs1_rdata: watched("rs1_value", "jumps_to_register", ({ a }) => a),
  rs2_rdata: watched("rs2_value", "saves_link", ({ b }) => b),
  mem_addr: watched("mem_addr", "stores_second_word", ({ row }) => row.mem_addr),
  mem_rmask: watched("mem_rmask", "loads", ({ row }) => row.mem_rmask),
  mem_wmask: watched("mem_wmask", "stores", ({ row }) => row.mem_wmask),
  mem_rdata: watched("mem_rdata", "loads_nonzero", ({ row }) => row.mem_rdata),
  mem_wdata: watched("mem_wdata", "saves_link", ({ row }) => row.mem_wdata),
};

export function zeroCause(field: string): string {
  return `zero_${field}`;
}

function watchedAmong(fields: readonly FieldName[]): [FieldName, Watched][] {
  const all = Object.entries(WATCHED) as [FieldName, Watched][];
  return all.filter(([field]) => fields.includes(field));
}

/** Those of `fields` that can be told to be tied to 0. */
export function watchedFields(fields: readonly FieldName[]): FieldName[] {
  return watchedAmong(fields).map(([field]) => field);
}

export function idleCounter(timeout: number): LongCounter {
  return { name: "idle", path: "u_port.idle_count_q", width: bitLength(timeout - 1) };
}

class PortModel implements CheckModel {
  private idleClocks = 0;
  private isAfterWfi = false;
  private readonly history = new History();

  constructor(
    private readonly timeout: number,
    /** The fields that have been 0 so far. */
    private zeros: readonly [FieldName, Watched][],
  ) {}

  advance(inputs: Values): void {
    this.idleClocks += Number(inputs[advanceOf("idle")] ?? 0);
  }

  /** The clock of its own test case does not count. */
  takeTestCase({ isAsleep }: CheckInput): void {
    if (isAsleep || this.isAfterWfi) this.idleClocks = 0;
  }

  step({ retired, isAsleep }: CheckInput): string[] {
    this.idleClocks = retired || isAsleep || this.isAfterWfi ? 0 : this.idleClocks + 1;
    if (this.idleClocks === this.timeout) {
      this.idleClocks = 0;
      return ["dead_port"];
    }
    if (!retired) return [];
    this.isAfterWfi = retired.port.waitsForInterrupt && !retired.row.trap;
    return retired.row.trap || this.zeros.length === 0 ? [] : this.zeroCauses(retired);
  }

  private zeroCauses(retired: Retired): string[] {
    this.zeros = this.zeros.filter(([, { isNonzero }]) => !isNonzero(retired));
    const shown = this.zeros.filter(([, { witness }]) =>
      WITNESSES[witness].holds(retired, this.history),
    );
    this.history.add(retired);
    return shown.map(([field]) => zeroCause(field));
  }
}

interface PortView extends CheckView {
  readonly countBits: number;
  readonly lastCount: string;
  readonly tracks: Readonly<Record<Tracked, boolean>>;
  readonly witnesses: readonly { name: string; condition: string; what: string }[];
  readonly fields: readonly { name: string; nonzero: string; witness: string }[];
}

const portTemplate = template<PortView>("blocks/core-guard/port");

export function portCheck(fields: readonly FieldName[], timeout: number): Check {
  const own = watchedAmong(fields);
  const used = new Set(own.map(([, { witness }]) => witness));
  const tracked = [...used].flatMap((name) => (WITNESSES[name] as Witness).tracks ?? []);
  const tracks = {
    ...{ retirements: tracked.includes("retirements"), calls: tracked.includes("calls") },
    ...{ link: tracked.includes("link"), stack: tracked.includes("stack") },
  };
  if (tracks.link) used.add("sets_link");
  if (tracks.calls || used.has("sets_link")) used.add("is_call");
  const witnesses = (Object.entries(WITNESSES) as [Watched["witness"], Witness][])
    .filter(([name]) => used.has(name))
    .map(([name, witness]) => ({ name, ...witness }));
  const countBits = idleCounter(timeout).width;
  const meanings = own.map(([field, { witness }]) => [
    zeroCause(field),
    `rvfi_${field} seems to be tied to 0: it has been 0 since the reset, even at ${WITNESSES[witness].what}`,
  ]);
  return {
    name: "port",
    module: (ports) =>
      portTemplate({
        ...{ ports, countBits, tracks, witnesses },
        lastCount: `${countBits}'d${timeout - 1}`,
        fields: own.map(([name, { nonzero, witness }]) => ({ name, nonzero, witness })),
      }),
    inputs: [
      ...(["valid", "valid_no_trap", "waits_for_interrupt", "sleep"] as const),
      ...tracked.flatMap((name) => TRACKED[name]),
      ...witnesses.flatMap(({ inputs }) => inputs),
      ...own.flatMap(([, { inputs }]) => inputs),
    ],
    isClocked: true,
    causes: {
      dead_port:
        "No instruction retired for --timeout cycles while the core was awake: RVFI is switched off, or the core hangs",
      ...Object.fromEntries(meanings),
    },
    untimedCause: "dead_port",
    model: () => new PortModel(timeout, own),
  };
}

/** The front end keeps the last retirement's next PC, so a test case cannot show that field as 0. */
export function portTestCase({ causes }: Check): TestCase {
  return {
    causes: Object.keys(causes).filter((cause) => cause !== zeroCause("pc_wdata")),
    what: "an instruction whose fields are all 0, at the limit of the time-out",
    ...{ row: {}, drives: [TESTING] },
  };
}
