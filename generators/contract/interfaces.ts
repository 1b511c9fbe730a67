/**
 * What a block's ports mean. The host system, a campaign's draft and the packaging connect a block by
 * these declarations alone. Every string in a field named for a signal is the name of a port.
 */

import type { FieldName } from "../../firmware/retirement.js";
import type { Scheme } from "../../firmware/sign/encoding.js";
import type { Slave } from "../registers/slave.js";
import type { Port } from "./ports.js";

/** The port that carries each signal. A signal that the block does not use is absent. */
export type PortMap<Signal extends string> = Readonly<Partial<Record<Signal, string>>>;

/** The signals of the RISC-V Formal Interface (RVFI), and whether the core is asleep. */
export type RetirementPorts = PortMap<FieldName | "valid" | "sleep">;

export interface RetirementInterface {
  readonly ports: RetirementPorts;
  /** Set if each port holds the fields of this many cores, core 0's lowest. */
  readonly cores?: number;
}

export interface Cause {
  readonly name: string;
  /** One or more whole sentences, without the last full stop. */
  readonly meaning: string;
}

export interface AlarmInterface {
  /** Any value other than `quiet` on this port is an alarm. */
  readonly error: string;
  /** 0 if absent. */
  readonly quiet?: bigint;
  /** The port holds 0, or the position in `causes`, counted from 1. */
  readonly cause?: { readonly port: string; readonly causes: readonly Cause[] };
  /** The address of the instruction that raised the alarm. */
  readonly faultPc?: string;
  /** The input that ends the alarm. Without one, a reset or a register write does. */
  readonly clear?: string;
  /** Not a port: the top module's wire with the code of this cycle's error, for the properties. */
  readonly newCause?: string;
}

/** Declared by a block that judges retirements alone, so that a trace can be played into it. */
export interface TraceCheck {
  /** Outputs that count something: NAME is on `NAME_o`. */
  readonly counters: readonly string[];
  /** Clocks after the block's latency in which a slow check may still raise the alarm. */
  readonly drain?: number;
  /** Whether it checks nothing until software enables it. */
  readonly dormant?: boolean;
  /** "main+0x1C", if the block knows the program. */
  nameOf?(address: number): string | undefined;
}

export interface StreamInterface {
  readonly name: string;
  readonly role: "master" | "slave";
  readonly ports: PortMap<"tvalid" | "tready" | "tdata" | "tkeep" | "tlast" | "tuser">;
}

/** A port with the same number of bits for each core, core 0's lowest. */
export interface PerCore {
  readonly port: string;
  readonly cores: number;
}

/** A valid/ready data bus. A request stands until `ready`, and `wstrb` is 0 for a read. */
export type DataBus = PortMap<"valid" | "addr" | "wstrb" | "wdata" | "ready" | "rdata" | "error">;

/** The block sits between a core and its data bus. Without `rdata`, read data passes it by. */
export interface Interposer {
  readonly core: DataBus;
  readonly bus: DataBus;
}

/** What a block takes from, and drives into, one of the two cores of a pair. */
export interface PairedCore {
  readonly retirement: RetirementPorts;
  readonly stall?: string;
  readonly irq?: string;
}

/** An interposer that runs a second core behind the first. */
export interface CorePair {
  readonly leader: PairedCore;
  readonly trailer: PairedCore;
  readonly trailerBus: DataBus;
  /** The system's interrupt lines, which the block passes on to both cores. */
  readonly irq?: string;
  /** Resets both cores for a rollback. */
  readonly coreReset?: string;
  /** High from the rollback until the program resumes. */
  readonly recovering?: string;
}

/** The block shares a core's data bus as a second master, a word at a time. */
export type BusMaster = PortMap<"valid" | "write" | "addr" | "wdata" | "ready" | "rdata" | "error">;

/** The stages of a core's pipeline. Each instruction in flight has a tag. */
export type PipelineSignal =
  | `${"fetch" | "operand" | "execute" | "load" | "head"}${"Valid" | "Tag"}`
  | `fetch${"Pc" | "Insn"}`
  | `execute${"Result" | "Load" | "Store"}`
  | `check${"Valid" | "Error"}`
  | ("operand" | "loadData" | "commit" | "squash");

/** A user's own module attaches to these ports. */
export interface Extension {
  /** For each port of the block, the name of the module's port at its other end. */
  readonly ports: Readonly<Record<string, string>>;
  /** The module's input for the read data of the block's bus master. */
  readonly readData: string;
}

/** The block waits for another block's `checkPassed` and alarm. */
export interface AwaitsChecks {
  readonly passed: string;
  readonly alarm: string;
  /** The block whose latency it was generated for. */
  readonly block: string;
  /** What the design must hold, for an error message: "needs a ...". */
  readonly needs: string;
}

/** The block runs copies of a module, and takes that module's place. */
export interface Replication {
  /** Inputs, with the values that they have in normal operation. */
  readonly tied: Readonly<Record<string, bigint>>;
  /** Outputs that are neither the alarm nor a result of the module. */
  readonly status: readonly string[];
}

/** What the block needs of the program's build. */
export interface ProgramNeeds {
  /** The program must start at the symbol MODULE followed by this. */
  readonly entrySuffix?: string;
  /** The program must be signed by this scheme. */
  readonly signing?: Scheme;
  /** If the program is signed, every check must compare the whole signature. */
  readonly fullChecks?: boolean;
}

export interface Interfaces {
  readonly retirement?: RetirementInterface;
  readonly alarm?: AlarmInterface;
  readonly traceCheck?: TraceCheck;
  readonly registers?: Slave;
  readonly streams?: readonly StreamInterface[];
  /** Holds back each core whose bit is high. */
  readonly stall?: PerCore;
  /** An input with a bit for each instruction that a core retires in this cycle. */
  readonly retireCount?: PerCore;
  /** An output with the retirements that another block's `retireCount` should count. */
  readonly retireFilter?: PerCore;
  /** A level-sensitive interrupt request. */
  readonly interrupt?: string;
  /** An input for a clock that is independent of the main one. */
  readonly secondClock?: string;
  /** Pulses when every instruction retired so far has passed a check. */
  readonly checkPassed?: string;
  readonly awaitsChecks?: AwaitsChecks;
  readonly interposer?: Interposer;
  readonly pair?: CorePair;
  readonly busMaster?: BusMaster;
  readonly pipeline?: PortMap<PipelineSignal>;
  readonly entropy?: PortMap<"valid" | "data" | "ready">;
  readonly extension?: Extension;
  readonly replication?: Replication;
  readonly program?: ProgramNeeds;
}

/** `name`, if the block has that port with these parameters. */
export function portIfPresent(ports: readonly Port[], name: string): string | undefined {
  return ports.some((port) => port.name === name) ? name : undefined;
}

/** The entries of `map` whose port the block has with these parameters. */
export function presentPorts<Signal extends string>(
  ports: readonly Port[],
  map: PortMap<Signal>,
): PortMap<Signal> {
  const entries = entriesOf(map).filter(([, name]) => portIfPresent(ports, name));
  return Object.fromEntries(entries) as PortMap<Signal>;
}

export function entriesOf<Signal extends string>(
  map: PortMap<Signal> = {} as PortMap<Signal>,
): [signal: Signal, port: string][] {
  return Object.entries(map).filter(([, name]) => name !== undefined) as [Signal, string][];
}

/** The data bus whose ports begin with `prefix`, as the core's side or the bus's side of a block. */
export function dataBus(ports: readonly Port[], prefix: string, faces: "core" | "bus"): DataBus {
  const [request, response] = faces === "core" ? ["i", "o"] : ["o", "i"];
  return presentPorts(ports, {
    valid: `${prefix}valid_${request}`,
    addr: `${prefix}addr_${request}`,
    wstrb: `${prefix}wstrb_${request}`,
    wdata: `${prefix}wdata_${request}`,
    ready: `${prefix}ready_${response}`,
    rdata: `${prefix}rdata_${response}`,
    error: `${prefix}error_${response}`,
  });
}

/** `meanings` is in the order of the codes. */
export function causeList(meanings: Readonly<Record<string, string>>): Cause[] {
  return Object.entries(meanings).map(([name, meaning]) => ({ name, meaning }));
}

/** The alarm on `error_o` and `cause_o`, with `fault_pc_o` and `clear_i` if the block has them. */
export function namedAlarm(
  ports: readonly Port[],
  causes: readonly Cause[],
  newCause?: string,
): AlarmInterface {
  return {
    error: "error_o",
    cause: { port: "cause_o", causes },
    faultPc: portIfPresent(ports, "fault_pc_o"),
    clear: portIfPresent(ports, "clear_i"),
    newCause,
  };
}
