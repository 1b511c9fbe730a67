/** Finds the signal of the user's design that drives each input of an attached block. */

import { within } from "../../../base/document.js";
import { didYouMean, InputError, quoted } from "../../../base/errors.js";
import { entriesOf } from "../../../generators/contract/interfaces.js";
import { CLOCK } from "../../../generators/contract/ports.js";
import type { Variable } from "../../../sources/netlist/hierarchy.js";
import type { Netlist } from "../../../sources/netlist/netlist.js";
import { retirementPorts } from "../../../sources/netlist/retirement-ports.js";
import { isNamedClock } from "../../../sources/port-names.js";
import { isShape } from "../../../sources/tree/types.js";
import type { Flag } from "../target.js";
import type { Attachment } from "./entries.js";

/** The design, and what the campaign says about it. */
export interface Surroundings {
  readonly netlist: Netlist;
  /** The names of the RVFI signals, with * for the field. */
  readonly retirement: string;
  readonly resets: readonly Flag[];
}

export interface Source {
  readonly variable: Variable;
  readonly inverted?: boolean;
}

function lookUp({ variables, top }: Netlist, name: string): Variable | undefined {
  const plain = name.replace(/[\\ ]/g, "");
  return variables.get(`${top}.${plain}`) ?? variables.get(plain);
}

function signalOf(netlist: Netlist, name: string, width: number, advice = ""): Variable {
  const { top, variables } = netlist;
  const variable = lookUp(netlist, name);
  if (!variable) {
    const known = [...variables.keys()].map((path) => path.slice(top.length + 1));
    throw new InputError(
      `${top} has no signal ${quoted(name)}.${advice || didYouMean(name, known)}`,
    );
  }
  const { type } = variable;
  if (isShape(type) && type.dimensions.length === 0 && type.width === width) return variable;
  throw new InputError(`${name} must be a plain signal of ${width} bit${width > 1 ? "s" : ""}.`);
}

/** The port's `valid`. The advice names the retirement ports that the design does have. */
function validOf({ netlist, retirement }: Surroundings): Variable {
  const found = retirementPorts(netlist).slice(0, 4);
  const advice =
    found.length > 0
      ? ` The design has ${found.join(", ")}.`
      : " Most cores build their RVFI port only with a define, such as RISCV_FORMAL.";
  return signalOf(netlist, retirement.replace("*", "valid"), 1, advice);
}

function originOf(variable: Variable): Variable {
  return variable.source ? originOf(variable.source) : variable;
}

/** What clocks the instance that has the retirement port. It may be gated or divided. */
function coreClockOf(netlist: Netlist, valid: Variable): Variable {
  const { ports, usage, variables } = netlist;
  const clocks = ports.filter(({ name }) => usage.clocks.some(({ port }) => port === name));
  const inputs = [...variables.values()].filter(
    ({ instance, direction }) => instance === valid.instance && direction === "input",
  );
  const own = inputs.filter((one) => clocks.includes(originOf(one)) || isNamedClock(one.name));
  const candidates = [...new Set(own.length > 0 ? own.map(originOf) : clocks)];
  if (candidates.length === 1) return candidates[0];
  const names = own.map(({ path }) => path).join(" or ") || "SIGNAL";
  throw new InputError(`Which clock does the core run on? Give the block the key clock: ${names}.`);
}

function clockOf({ clock }: Attachment, netlist: Netlist, valid: Variable): Source {
  const variable = clock
    ? originOf(within("clock", () => signalOf(netlist, clock, 1)))
    : coreClockOf(netlist, valid);
  const use = netlist.usage.clocks.find(({ port }) => lookUp(netlist, port) === variable);
  return { variable, inverted: use?.edges.join() === "falling" };
}

function resetOf({ instance, reset }: Attachment, { netlist, resets }: Surroundings): Source {
  if (!reset && resets.length !== 1) {
    throw new InputError(
      `The campaign has ${resets.length > 1 ? "several resets" : "no reset"}. Name the core's in ` +
        "the block, as in reset: { port: cpu.resetn, active: low }.",
    );
  }
  const { port, activeLow } = reset ?? resets[0];
  const variable = within("reset", () => signalOf(netlist, port, 1));
  return { variable, inverted: activeLow !== instance.reset.activeLow };
}

/** By the block's port. Its other inputs, such as those of a register bus, stay at 0. */
export function sourcesOf(attachment: Attachment, around: Surroundings): Map<string, Source> {
  const { netlist, retirement } = around;
  const { ports, reset, interfaces } = attachment.instance;
  const valid = validOf(around);
  const fields = entriesOf(interfaces.retirement?.ports).filter(([field]) => field !== "sleep");
  const advice = " The block needs that field. With params: { core: NAME } it may need fewer.";
  return new Map([
    [CLOCK, clockOf(attachment, netlist, valid)],
    [reset.port, resetOf(attachment, around)],
    ...fields.map(([field, port]): [string, Source] => {
      const width = ports.find(({ name }) => name === port)?.width ?? 1;
      return [port, { variable: signalOf(netlist, retirement.replace("*", field), width, advice) }];
    }),
  ]);
}
