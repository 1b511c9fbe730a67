/** The modules of a block with registers: its bus adapter, and its hardened form of two copies. */

import type { ModuleSpec } from "../contract/modules.js";
import { type Port, port } from "../contract/ports.js";
import { type TemplateCall, template } from "../contract/templates.js";
import { range } from "../contract/verilog.js";
import { BUSES, type BusName } from "./buses/index.js";
import { type Flop, type RegisterMap, type RegistersView, registersView } from "./registers.js";

/** A register map, and the bus that it is on. */
export interface Slave extends RegisterMap {
  readonly bus: BusName;
  /** C functions of the block's own, for the end of its header. */
  readonly driver?: TemplateCall;
}

/** The bytes that the registers span, as a power of two. */
export function spanOf({ registers }: RegisterMap): number {
  return 2 ** Math.ceil(Math.log2(Math.max(...registers.map(({ offset }) => offset + 4))));
}

export function slavePorts({ bus, addressWidth }: Slave): Port[] {
  return BUSES[bus].ports(addressWidth).map(([, entry]) => entry);
}

/** A block with registers. The template and view are those of its top module. */
export interface SlaveDesign extends TemplateCall {
  readonly slave: Slave;
  /** All but the clock and the reset. */
  readonly ports: readonly Port[];
  /** The block's own flip-flops. They are listed here so that hardening compares every one. */
  readonly flops: readonly Flop[];
  /** If set, two copies are compared, and these outputs are the OR of both. */
  readonly hardenedAlarms?: readonly string[];
}

/** What the partials `registers-head` and `registers-tail` read. It is added to the block's view. */
interface SlaveView {
  /** The partial of the bus adapter. */
  readonly adapter: string;
  readonly registers: RegistersView;
  readonly flops: readonly { readonly name: string; readonly range: string }[];
  /** In a hardened copy, all its flip-flops as one concatenation. */
  readonly state: string | undefined;
  /** Whether synthesis must keep the module's boundary. */
  readonly apart: boolean;
}

interface HardenedOutput {
  readonly name: string;
  /** The name without `_o`. */
  readonly stem: string;
  readonly range: string;
  /** An alarm is the OR of both copies. Any other output comes from the first copy. */
  readonly alarm: boolean;
}

interface HardenedView {
  readonly stateWidth: number;
  readonly copies: readonly string[];
  readonly inputs: readonly string[];
  readonly outputs: readonly HardenedOutput[];
}

const hardenedTemplate = template<HardenedView>("registers/hardened");

function rangeOf(width: number, vector = width > 1): string {
  return vector ? `${range(width)} ` : "";
}

const COPY_SUFFIX = "_copy";

/** What precedes a name to reach the registers that the bus shows, from the top module. */
export function registersScope(modules: readonly ModuleSpec[]): string {
  return modules.some(({ suffix }) => suffix === COPY_SUFFIX) ? "u_a." : "";
}

export function slaveModules({
  slave,
  ports,
  hardenedAlarms,
  flops: ownFlops,
  ...own
}: SlaveDesign): ModuleSpec[] {
  const registers = registersView(slave);
  const flops = [...BUSES[slave.bus].flops, ...registers.flops, ...ownFlops];
  const slaveView: SlaveView = {
    adapter: BUSES[slave.bus].partial,
    registers: registers.view,
    flops: flops.map(({ name, width }) => ({ name, range: rangeOf(width) })),
    state: hardenedAlarms && `{${flops.map(({ name }) => name).join(", ")}}`,
    apart: hardenedAlarms !== undefined,
  };
  const block = { ...own, view: { ...own.view, ...slaveView } };
  if (!hardenedAlarms) return [{ suffix: "", ...block }];

  const stateWidth = flops.reduce((sum, { width }) => sum + width, 0);
  const facing = (direction: Port["direction"]): Port[] =>
    ports.filter((entry) => entry.direction === direction);
  const wrapper = {
    stateWidth,
    copies: ["a", "b"],
    inputs: facing("input").map(({ name }) => name),
    outputs: facing("output").map(({ name, width, vector }) => ({
      name,
      stem: name.replace(/_o$/, ""),
      range: rangeOf(width, vector),
      alarm: hardenedAlarms.includes(name),
    })),
  };
  const compared = [
    port("mismatch_i", { comment: "the two copies differ" }),
    port("state_o", { width: stateWidth, comment: "every flip-flop of this copy" }),
  ];
  return [
    { suffix: "", ...hardenedTemplate(wrapper) },
    { suffix: COPY_SUFFIX, ...block, ports: [...ports, ...compared] },
  ];
}
