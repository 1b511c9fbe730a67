import { FIELDS, type FieldName } from "../../../firmware/retirement.js";
import { type Port, port } from "../../contract/ports.js";
import { CAUSES, type Cause, type CouplerParams, isPaced } from "./params.js";

export const SIDES = ["lead", "trail"] as const;

export type Side = (typeof SIDES)[number];

/** The RVFI fields that recovery needs of each retirement. */
export const RECORD = [
  ...["insn", "pc_wdata", "trap", "intr", "rs1_rdata", "rd_addr", "rd_wdata"],
] as const satisfies FieldName[];

export function causesOf(params: CouplerParams): Cause[] {
  if (params.recovery) return ["bus", "permanent", "lost", "shadow"];
  return ["access", "timeout", "bus", ...(isPaced(params) ? (["pace"] as const) : []), "shadow"];
}

const RECORD_COMMENTS: Record<(typeof RECORD)[number], string> = {
  insn: "the retired instruction",
  pc_wdata: "the address of the next instruction",
  trap: "it raised an exception; ecall counts",
  intr: "it is the first instruction of a trap handler",
  rs1_rdata: "the value of its rs1",
  rd_addr: "the register that it wrote, or 0",
  rd_wdata: "the value that it wrote",
};

/** The ports of one core. The trailer's repeat the leader's, so only its first has a comment. */
function sidePorts(params: CouplerParams, side: Side): Port[] {
  const { interrupts, recovery } = params;
  const note = (comment: string): { comment?: string } => (side === "lead" ? { comment } : {});
  const request =
    side === "lead"
      ? "the leader's data request, held until ready"
      : "the trailer's ports are like the leader's";
  const bus = [
    port("valid_i", { comment: request }),
    port("addr_i", { width: 32 }),
    port("wstrb_i", { width: 4, ...note("the bytes to write; 0 for a read") }),
    port("wdata_i", { width: 32 }),
    port("ready_o", note("the access ends in this cycle")),
    port("rdata_o", { width: 32, qualifier: { valid: `${side}_ready_o` } }),
    port("error_o", note("with ready: the access got a bus error")),
  ];
  const record = RECORD.map((name) =>
    port(`rvfi_${name}_i`, {
      ...(FIELDS[name] > 1 && { width: FIELDS[name] }),
      ...note(RECORD_COMMENTS[name]),
    }),
  );
  const pace = [
    port("stall_o", note("finish a begun access, but commit nothing new")),
    port("rvfi_valid_i", note("an instruction committed in the previous cycle")),
    ...(recovery ? record : []),
  ];
  const lines = [
    port("sleep_i", note("the core waits in wfi")),
    port("irq_o", { width: interrupts, ...note("the core's only interrupt inputs") }),
  ];
  return [...bus, ...(isPaced(params) ? pace : []), ...(interrupts ? lines : [])].map((own) => ({
    ...own,
    name: `${side}_${own.name}`,
  }));
}

export function couplerPorts(params: CouplerParams): Port[] {
  const { interrupts, recovery } = params;
  const valid = "bus_valid_o";
  const irqComment = recovery
    ? "interrupts, from bit 0: software, timer, external"
    : "the system's interrupt lines";
  const codes = causesOf(params).map((name) => `${CAUSES.indexOf(name) + 1} ${name}`);
  const rollback = [
    port("core_reset_o", { comment: "must reset both cores, and nothing else" }),
    port("recovering_o", { comment: "high from a rollback until the program resumes" }),
    port("rollbacks_o", { width: 8, comment: "rollbacks since reset; saturates at 255" }),
  ];
  return [
    ...SIDES.flatMap((side) => sidePorts(params, side)),
    port(valid, { comment: "the request to the system, held until ready" }),
    port("bus_addr_o", { width: 32, qualifier: { valid } }),
    port("bus_wstrb_o", { width: 4, qualifier: { valid } }),
    port("bus_wdata_o", { width: 32, qualifier: { valid, keep: "bus_wstrb_o" } }),
    port("bus_ready_i"),
    port("bus_rdata_i", { width: 32 }),
    port("bus_error_i"),
    ...(interrupts ? [port("irq_i", { width: interrupts, comment: irqComment })] : []),
    ...(recovery ? rollback : []),
    port("error_o", { comment: "the alarm; no new access starts until reset" }),
    port("cause_o", { width: 3, comment: codes.join(", ") }),
  ];
}
