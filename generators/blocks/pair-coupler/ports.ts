import { FIELDS, type FieldName } from "../../../firmware/retirement.js";
import { type Port, port } from "../../contract/ports.js";
import { CAUSES, type Cause, type CouplerParams, isPaced } from "./params.js";

export const SIDES = ["lead", "trail"] as const;

export type Side = (typeof SIDES)[number];

/** What recovery takes of each retirement. */
export const RECORD = [
  ...["insn", "pc_wdata", "trap", "intr", "rs1_rdata", "rd_addr", "rd_wdata"],
] as const satisfies FieldName[];

export function causesOf(params: CouplerParams): Cause[] {
  if (params.recovery) return ["bus", "permanent", "lost", "shadow"];
  return isPaced(params) ? ["access", "timeout", "bus", "pace"] : ["access", "timeout", "bus"];
}

function sidePorts(params: CouplerParams, side: Side): Port[] {
  const { interrupts, recovery } = params;
  const said = (comment: string): { comment?: string } => (side === "lead" ? { comment } : {});
  const bus = [
    port("valid_i", said("a request stands until ready")),
    port("addr_i", { width: 32 }),
    port("wstrb_i", { width: 4, ...said("0 for a read") }),
    port("wdata_i", { width: 32 }),
    port("ready_o"),
    port("rdata_o", { width: 32, qualifier: { valid: `${side}_ready_o` } }),
    port("error_o", said("a bus error, with ready")),
  ];
  const record = RECORD.map((name) =>
    port(`rvfi_${name}_i`, FIELDS[name] > 1 ? { width: FIELDS[name] } : {}),
  );
  const pace = [
    port("stall_o", said("no instruction may begin to commit")),
    port("rvfi_valid_i", said("the clock after a commit")),
    ...(recovery ? record : []),
  ];
  const lines = [port("sleep_i", said("in wfi")), port("irq_o", { width: interrupts })];
  return [...bus, ...(isPaced(params) ? pace : []), ...(interrupts ? lines : [])].map((own) => ({
    ...own,
    name: `${side}_${own.name}`,
  }));
}

export function couplerPorts(params: CouplerParams): Port[] {
  const { interrupts, recovery } = params;
  const valid = "bus_valid_o";
  const order = recovery ? { comment: "from bit 0: software, timer, external" } : {};
  const codes = causesOf(params).map((name) => `${CAUSES.indexOf(name) + 1} ${name}`);
  const rollback = [
    port("core_reset_o", { comment: "resets both cores, and nothing else" }),
    port("recovering_o"),
    port("rollbacks_o", { width: 8, comment: "since reset, up to 255" }),
  ];
  return [
    ...SIDES.flatMap((side) => sidePorts(params, side)),
    port(valid),
    port("bus_addr_o", { width: 32, qualifier: { valid } }),
    port("bus_wstrb_o", { width: 4, qualifier: { valid } }),
    port("bus_wdata_o", { width: 32, qualifier: { valid, keep: "bus_wstrb_o" } }),
    port("bus_ready_i"),
    port("bus_rdata_i", { width: 32 }),
    port("bus_error_i"),
    ...(interrupts ? [port("irq_i", { width: interrupts, ...order })] : []),
    ...(recovery ? rollback : []),
    port("error_o", { comment: "no access begins until reset" }),
    port("cause_o", { width: 3, comment: codes.join(", ") }),
  ];
}
