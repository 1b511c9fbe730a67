/** Connects the submodules in the top module. By default, a port's net is its name without the suffix. */

import { declared } from "../../contract/verilog.js";
import type { RseParams } from "./params.js";
import type { Part } from "./parts/part.js";
import { dropsTrappedHints, filtersReads } from "./passive-port.js";
import { rsePorts } from "./ports.js";

/** Verilog expressions, by the name of the port that they connect to. */
export type Nets = Readonly<Record<string, string>>;

export interface InstanceView {
  readonly name: string;
  readonly connections: readonly { readonly name: string; readonly net: string }[];
}

export interface WireView {
  readonly name: string;
  readonly range: string;
}

/** The net of one of these ports starts with the check module's name, as in `ddt_busy`. */
const PER_MODULE =
  /^(mem_(valid|write|addr|wdata|ready)|verdict_\w+|busy|reply|irq|refused|ready)$/;

/** In a passive engine, these take the place of the pipeline's ports. */
function passiveNets(params: RseParams): Nets {
  const valid = dropsTrappedHints(params) ? "retires" : "rvfi_valid_i";
  const reads = filtersReads(params) ? "read_mask" : "rvfi_mem_rmask_i";
  return {
    fetch_valid_i: valid,
    fetch_tag_i: "fetch_tag_q",
    fetch_pc_i: "rvfi_pc_rdata_i",
    fetch_insn_i: "rvfi_insn_i",
    operand_valid_i: valid,
    operand_tag_i: "fetch_tag_q",
    operand_i: "rvfi_rs1_rdata_i",
    execute_valid_i: valid,
    execute_tag_i: "fetch_tag_q",
    execute_result_i: `|{${reads}, rvfi_mem_wmask_i} ? rvfi_mem_addr_i : rvfi_rd_wdata_i`,
    execute_load_i: `|${reads}`,
    execute_store_i: "|rvfi_mem_wmask_i",
    load_valid_i: `${valid} && |${reads}`,
    load_tag_i: "fetch_tag_q",
    load_data_i: "rvfi_mem_rdata_i",
    head_tag_i: "head_tag_q",
  };
}

export class Wiring {
  /** The submodules that have been connected so far, and the wires that the top must declare. */
  readonly parts: Part[] = [];
  readonly wires: WireView[] = [];
  private readonly topPorts: readonly string[];

  constructor(private readonly params: RseParams) {
    this.topPorts = rsePorts(params).map(({ name }) => name);
  }

  /** The top's port of that name, or else the net that takes its place. */
  netFor(port: string): string {
    const passive = this.params.passive ? passiveNets(this.params)[port] : undefined;
    return passive ?? (this.topPorts.includes(port) ? port : port.slice(0, -2));
  }

  /** `nets` overrides the default nets. `prefix` is given for a check module. */
  connect(part: Part, nets: Nets = {}, prefix?: string): InstanceView {
    this.parts.push(part);
    const connections = part.ports.map((port) => {
      const { name, direction } = port;
      const stem = name.slice(0, -2);
      const net =
        nets[name] ?? (prefix && PER_MODULE.test(stem) ? `${prefix}_${stem}` : this.netFor(name));
      const needsWire =
        direction === "output"
          ? !(name in nets || this.topPorts.includes(net))
          : net === `${prefix}_mem_ready`;
      if (needsWire) this.wires.push(declared({ ...port, name: net }));
      return { name, net };
    });
    return { name: part.name, connections };
  }
}
