/** Wires the inner modules into the top. A port goes to the net of its name, without the suffix. */

import { indices } from "../../../base/math/bits.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { declared, literal } from "../../contract/verilog.js";
import { UNITS, type Unit } from "./check.js";
import type { RseParams } from "./params.js";
import { guardPart, memoryPart, moduleParts, type Part, queuesPart } from "./parts.js";
import { counterOf, needsOf, rsePorts, tagBitsOf } from "./ports.js";

type Nets = Readonly<Record<string, string>>;

/** Each module has its own nets for these. */
const OWN = /^(mem_(valid|write|addr|wdata|ready)|busy|reply|irq|refuses|ready)$/;

const FROM_RVFI: Nets = {
  ...Object.fromEntries(
    ["fetch", "operand", "execute", "load"].flatMap((queue) => [
      [`${queue}_valid_i`, "rvfi_valid_i"],
      [`${queue}_tag_i`, "fetch_tag"],
    ]),
  ),
  ...{ fetch_pc_i: "rvfi_pc_rdata_i", fetch_insn_i: "rvfi_insn_i", operand_i: "rvfi_rs1_rdata_i" },
  execute_result_i: "|{rvfi_mem_rmask_i, rvfi_mem_wmask_i} ? rvfi_mem_addr_i : rvfi_rd_wdata_i",
  ...{ execute_load_i: "|rvfi_mem_rmask_i", execute_store_i: "|rvfi_mem_wmask_i" },
  ...{ load_valid_i: "rvfi_valid_i && |rvfi_mem_rmask_i", load_data_i: "rvfi_mem_rdata_i" },
};

function titled(unit: Unit): string {
  return unit[0].toUpperCase() + unit.slice(1);
}

class Wiring {
  readonly parts: Part[] = [];
  readonly wires: object[] = [];
  private readonly ports: readonly string[];

  constructor(private readonly params: RseParams) {
    this.ports = rsePorts(params).map(({ name }) => name);
  }

  /** The net that has the meaning of a pipeline's port. */
  at(name: string): string {
    const passive = this.params.passive ? FROM_RVFI[name] : undefined;
    return passive ?? (this.ports.includes(name) ? name : name.slice(0, -2));
  }

  place(part: Part, nets: Nets = {}, prefix?: string): object {
    this.parts.push(part);
    const connections = part.ports.map((port) => {
      const { name, direction } = port;
      const stem = name.slice(0, -2);
      const net = nets[name] ?? (prefix && OWN.test(stem) ? `${prefix}_${stem}` : this.at(name));
      const isNew =
        direction === "output"
          ? !(name in nets || this.ports.includes(net))
          : net === `${prefix}_mem_ready`;
      if (isNew) this.wires.push(declared({ ...port, name: net }));
      return { name, net };
    });
    return { name: part.name, connections };
  }
}

function moduleNets(unit: Unit, wiring: Wiring): Nets {
  return {
    ...{ enabled_i: `enabled[${titled(unit)}]`, command_i: `command[${titled(unit)}]` },
    ...{ operation_i: "operation_q", parameter_i: "parameter_q", head_valid_i: "head_shown" },
    head_pending_i: `${wiring.at("head_valid_i")} && !valid_q[${wiring.at("head_tag_i")}]`,
  };
}

/** A module's net, or for the user's own the port. */
function netOf(unit: Unit, name: string): string {
  return unit === "extension"
    ? `ext_${name}_${name === "mem_ready" ? "o" : "i"}`
    : `${unit}_${name}`;
}

function placeMemory(units: readonly Unit[], wiring: Wiring): object {
  const clients: Unit[] = units.filter((unit) => unit !== "ahbm");
  const joined = (first: string, name: string, from = clients): string => {
    const nets = from.map((unit) =>
      unit === "icm" && name === "mem_write" ? "1'b0" : netOf(unit, name),
    );
    return from.length > 0 ? `{${[first, ...nets].reverse().join(", ")}}` : first;
  };
  const writers: Unit[] = clients.filter((unit) => unit !== "icm");
  return wiring.place(memoryPart([true, ...clients.map((unit) => writers.includes(unit))]), {
    ...{
      safe_i: "safe_o",
      valid_i: joined("replying_q", "mem_valid"),
      write_i: joined("1'b1", "mem_write"),
    },
    ...{ addr_i: joined("reply_addr_q", "mem_addr"), ready_o: joined("reply_ready", "mem_ready") },
    wdata_i: joined("{reply_q, 1'b1}", "mem_wdata", writers),
  });
}

function placeGuard(params: RseParams, wiring: Wiring): object {
  const among = (names: readonly Unit[], net: string): string[] =>
    params.units.filter((unit) => names.includes(unit)).map((unit) => netOf(unit, net));
  const [commit, refusals] = [wiring.at("commit_i"), among(["ahbm", "ddt"], "refuses")];
  const raised = {
    stuck: "stuck",
    ...(needsOf(params).code && {
      untested: `${commit} && check_valid && tests && !wrong`,
      mismatch: `${commit} && check_error`,
    }),
    bus: "mem_valid_o && mem_ready_i && mem_error_i",
    overflow: `${commit} && must_wait`,
    ...(refusals.length > 0 && { command: refusals.join(" || ") }),
  };
  // Long work is no fault while its accesses are answered.
  const progress = among(["mlr", "extension"], "mem_ready").map((net) => ` && !${net}`);
  return wiring.place(guardPart(params, Object.keys(raised)), {
    ...Object.fromEntries(Object.entries(raised).map(([name, net]) => [`${name}_i`, net])),
    waiting_i: `${wiring.at("head_valid_i")} && !check_valid${progress.join("")}`,
  });
}

function verdictView({ units, extension }: RseParams): object {
  const [icm, ddt] = [units.includes("icm"), units.includes("ddt")];
  const readies = [
    ...(ddt ? ["ddt_ready"] : []),
    ...(extension ? ["(ext_ready_i || !ext_head_valid_o)"] : []),
  ];
  const fallible = units.filter((unit) => unit === "icm" || unit === "extension").map(titled);
  return {
    ...{ icm, extension, fallible: fallible.length > 0, watchers: ddt || extension },
    passes: readies.length > 0 ? `(${["head_clear", ...readies].join(" && ")})` : "head_clear",
    wrong: [...(icm ? ["head_differs"] : []), ...(extension ? ["ext_fails"] : [])].join(" || "),
    testable: fallible.map((name) => `head_module == ${name} && enabled[${name}]`).join(" || "),
  };
}

export function rseModules(params: RseParams): ModuleSpec[] {
  const { units, depth, passive } = params;
  const [wiring, tagBits, counter] = [new Wiring(params), tagBitsOf(params), counterOf(params)];
  const having = (...names: Unit[]): Unit[] => units.filter((unit) => names.includes(unit));
  const queues = wiring.place(queuesPart(params));
  const modules = moduleParts(params).map((part) =>
    wiring.place(part, moduleNets(part.name as Unit, wiring), part.name),
  );
  const busy = having("mlr", "ddt", "extension");
  const view = {
    ...{ passive, depth, tagBits, modules, ...verdictView(params), wires: wiring.wires },
    parts: { queues, memory: placeMemory(units, wiring), guard: placeGuard(params, wiring) },
    lastTag: `${tagBits}'d${depth - 1}`,
    at: Object.fromEntries(
      ["commit", "head_valid", "head_tag", "fetch_valid", "fetch_tag"].map((name) => [
        name,
        wiring.at(`${name}_i`),
      ]),
    ),
    units: units.map((unit) => ({ Name: titled(unit), number: UNITS.indexOf(unit) })),
    builtMask: literal(
      8,
      units.reduce((mask, unit) => mask | (1 << UNITS.indexOf(unit)), 0),
    ),
    busyBits: indices(8)
      .reverse()
      .map((i) => (busy.includes(UNITS[i]) ? netOf(UNITS[i], "busy") : "1'b0"))
      .join(", "),
    replies: having("ahbm", "ddt", "extension").map((unit) => ({
      label: `${titled(unit)}:`.padEnd(8),
      net: netOf(unit, "reply"),
    })),
    irqs: having("ahbm", "ddt")
      .map((unit) => netOf(unit, "irq"))
      .join(" || "),
    counter: counter !== undefined && {
      name: counter,
      when: passive ? "commit && !check_valid" : "failed",
    },
    unused: "command, parameter_q[1:0]",
  };
  return [
    { suffix: "", template: "blocks/rse/top", view },
    ...wiring.parts.map(({ name, ports, view: own }) => ({
      suffix: `_${name}`,
      template: `blocks/rse/${name}`,
      view: own,
      ports,
    })),
  ];
}
