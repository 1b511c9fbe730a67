/** The instantiation to paste, and the simulation module that writes a trace. Neither is in the file list. */

import { FIELD_NAMES, FIELDS } from "../../../firmware/retirement.js";
import type { FileSpec } from "../../contract/modules.js";
import { type Port, resetOf } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { declared, zeros } from "../../contract/verilog.js";
import { slavePorts } from "../../registers/slave.js";
import type { Plan } from "./plan.js";
import { guardPorts, slaveOf } from "./ports.js";

interface Connection {
  readonly name: string;
  readonly net: string;
  /** Whether the net's name starts with the module's. */
  readonly isOwn: boolean;
  readonly range: string;
  readonly comment: string | false;
}

interface ResetView {
  readonly resetPort: string;
  readonly resetNet: string;
  readonly outOfReset: string;
}

interface InstanceView extends ResetView {
  readonly hasBus: boolean;
  readonly connections: readonly Connection[];
}

interface TraceView extends ResetView {
  readonly fields: readonly { readonly name: string; readonly range: string }[];
}

const instanceTemplate = template<InstanceView>("blocks/core-guard/instance");
const traceTemplate = template<TraceView>("blocks/core-guard/trace");

const SLEEP = "must be high in a halt, waitirq or wfi that may outlast --timeout";

function connectionOf(one: Port, isBus: boolean): Connection {
  const { name, direction, width, comment = false } = one;
  const [stem, { range }] = [name.slice(0, -2), declared(one)];
  const isOwn = direction === "output" && !isBus;
  if (isOwn || isBus || name.startsWith("rvfi_"))
    return { name, net: stem, isOwn, range, comment: false };
  return { name, net: zeros(width), isOwn, range, comment: name === "sleep_i" ? SLEEP : comment };
}

export function guardFiles(plan: Plan): FileSpec[] {
  const { port: resetPort, activeLow } = resetOf(plan.reset);
  const reset = {
    resetPort,
    resetNet: activeLow ? "rst_n" : "rst",
    outOfReset: activeLow ? resetPort : `!${resetPort}`,
  };
  const slave = slaveOf(plan);
  const busPorts = slave ? slavePorts(slave).map(({ name }) => name) : [];
  const connections = guardPorts(plan).map((one) => connectionOf(one, busPorts.includes(one.name)));
  // The module counts the retirements itself, and no block reads a source register's number.
  const fields = FIELD_NAMES.filter((name) => !/order|rs._addr/.test(name)).map((name) =>
    declared({ name, width: FIELDS[name], vector: FIELDS[name] > 1 }),
  );
  return [
    {
      suffix: "_instance.vh",
      ...instanceTemplate({ ...reset, connections, hasBus: Boolean(slave) }),
    },
    { suffix: "_trace.vh", ...traceTemplate({ ...reset, fields }) },
  ];
}
