/** Plays a trace into a block that checks retirements, one per clock. No row is kept. */

import { z } from "zod";
import { InputError, ToolError } from "../../base/errors.js";
import { choice, parseParams, toggle } from "../../base/params.js";
import type { TextFile } from "../../base/text-file.js";
import { addressText } from "../../firmware/image.js";
import type { FieldName, Retirement } from "../../firmware/retirement.js";
import type { Instance, Watch } from "../../generators/contract/instance.js";
import type { Values } from "../../generators/contract/model.js";
import { CLOCK, type Port } from "../../generators/contract/ports.js";
import { render, renderModule } from "../../generators/contract/render.js";
import { fieldsOf, inputsFor, portOf } from "../../generators/contract/retirement.js";
import { declared, zeros } from "../../generators/contract/verilog.js";
import { inScratch } from "../../system/files.js";
import { converse } from "../../system/tools.js";
import {
  buildCached,
  SIMULATOR_NAMES,
  SIMULATORS,
  type SimulatorName,
} from "../drivers/simulators.js";
import { readTrace } from "./trace.js";

const MOST_ALARMS = 1000;

export const replayParams = z.object({
  sim: choice([...SIMULATOR_NAMES, "model"], "What runs the block").default("verilator"),
  keepGoing: toggle("Clear each alarm and report the next, not only the first").default(false),
});

export type ReplayOptions = z.input<typeof replayParams>;

export interface Alarm {
  readonly order: number;
  readonly cause: string;
  readonly pc: string;
  /** "main+0x1C" */
  readonly function?: string;
}

export interface Replay {
  readonly retired: number;
  /** The first 1,000. */
  readonly alarms: readonly Alarm[];
  readonly moreAlarms: number;
  readonly counters: Readonly<Record<string, number>>;
}

type Batches = AsyncIterable<readonly Retirement[]> | Iterable<readonly Retirement[]>;

interface Session {
  readonly instance: Instance;
  readonly watch: Watch;
  readonly fields: readonly FieldName[];
  readonly batches: Batches;
  readonly keepGoing: boolean;
  raise(order: number, code: number, pc: number): void;
}

/** The rows that it played, and then each counter. */
type Totals = readonly number[];

async function onModel({
  instance,
  watch,
  fields,
  batches,
  keepGoing,
  raise,
}: Session): Promise<Totals> {
  const model = instance.model();
  const inputs = instance.ports.filter(({ direction }) => direction === "input");
  const idle: Values = {
    ...Object.fromEntries(inputs.map(({ name }) => [name, 0n])),
    clear_i: BigInt(keepGoing),
  };
  const applied = { ...idle };
  const orders: number[] = [];
  let [retired, reported] = [0, false];
  function cycle(row?: Retirement): void {
    model.tick(row ? Object.assign(applied, inputsFor(row, fields)) : idle);
    if (orders.push(row?.order ?? orders.at(-1) ?? -1) > instance.latency) orders.shift();
    const { error_o, cause_o, fault_pc_o } = model.outputs(idle);
    if (!error_o || reported) return;
    raise(orders[0], Number(cause_o), Number(fault_pc_o));
    reported = !keepGoing;
  }
  for await (const batch of batches) {
    for (const row of batch) cycle(row);
    retired += batch.length;
  }
  for (let i = 1; i < instance.latency + (watch.drain ?? 0); i++) cycle();
  const outputs = model.outputs(idle);
  return [retired, ...watch.counters.map((name) => Number(outputs[`${name}_o`]))];
}

function benchFile({ instance, watch, fields }: Session): TextFile {
  const { ports, reset, latency } = instance;
  const driven = fields.map(portOf);
  const known: Record<string, string> = {
    [CLOCK]: CLOCK,
    [reset.port]: reset.activeLow ? "!resetting" : "resetting",
    [portOf("valid")]: "valid",
    clear_i: "keep_going",
  };
  const netOf = ({ name, direction, width }: Port): string =>
    direction === "output" || driven.includes(name) ? name : (known[name] ?? zeros(width));
  const view = {
    latency,
    drain: latency + (watch.drain ?? 0),
    columns: fields.join(", "),
    count: fields.length + 1,
    counters: watch.counters,
    fields: driven.map((name) => declared(ports.find((port) => port.name === name) as Port)),
    outputs: ports.filter(({ direction }) => direction === "output").map(declared),
    connections: ports.map((port) => ({ name: port.name, net: netOf(port) })),
  };
  return renderModule(instance, { suffix: "_replay", template: "sim/replay", view });
}

async function onSimulator(session: Session, sim: SimulatorName): Promise<Totals> {
  const { instance, batches, fields, keepGoing, raise } = session;
  const sources = [benchFile(session), ...render(instance)];
  const columns = ["order", ...fields] as const;
  let sent = 0;
  async function* input(): AsyncGenerator<string> {
    for await (const batch of batches) {
      sent += batch.length;
      yield batch
        .map((row) => `${columns.map((name) => row[name].toString(16)).join(" ")}\n`)
        .join("");
    }
  }
  let totals: Totals = [];
  await inScratch(sources, async (folder) => {
    await buildCached(sim, sources, { folder, top: `${instance.module}_replay`, waves: false });
    const [command, ...args] = SIMULATORS[sim].command(folder, 1);
    if (keepGoing) args.push("+keep_going");
    await converse(command, args, { cwd: folder, input: input() }, (line) => {
      const [kind, ...words] = line.split(" ");
      const numbers = words.map((word) => Number.parseInt(word, 16));
      if (kind === "F") totals = numbers;
      if (kind !== "A") return;
      if (numbers.some(Number.isNaN))
        throw new ToolError(`${instance.module} drives X on ${sim}: ${line}`);
      raise(numbers[0], numbers[1], numbers[2]);
    });
  });
  if (totals[0] !== sent) throw new ToolError(`${sim} ended before the trace did.`);
  return totals;
}

/** A bad file is refused before anything is built. */
async function opened(path: string, fields: readonly FieldName[]): Promise<Batches> {
  const batches = readTrace(path, fields);
  const first = await batches.next();
  return (async function* () {
    if (!first.done) yield first.value;
    yield* batches;
  })();
}

/** `trace` is a file's path, `-` for standard input, or the rows themselves. */
export async function replay(
  instance: Instance,
  trace: string | readonly Retirement[],
  options: ReplayOptions = {},
): Promise<Replay> {
  const { sim, keepGoing } = parseParams(replayParams, options);
  const { watch, block, module, ports } = instance;
  if (!watch)
    throw new InputError(
      `${block} ${fieldsOf(ports).length > 0 ? "needs more than" : "has no"} retirement inputs, so it cannot replay a trace.`,
    );
  if (watch.dormant)
    throw new InputError(`${module} checks nothing until software enables it, and a trace cannot.`);
  const fields = fieldsOf(ports);
  const batches = typeof trace === "string" ? await opened(trace, fields) : [trace];
  const alarms: Alarm[] = [];
  let moreAlarms = 0;
  const raise = (order: number, code: number, pc: number): void => {
    if (alarms.length === MOST_ALARMS) moreAlarms++;
    else
      alarms.push({
        order,
        cause: watch.causes[code - 1].name,
        pc: addressText(pc),
        function: watch.nameOf?.(pc),
      });
  };
  const session = { instance, watch, fields, batches, keepGoing, raise };
  const [retired, ...counts] = await (sim === "model"
    ? onModel(session)
    : onSimulator(session, sim));
  const counters = Object.fromEntries(watch.counters.map((name, i) => [name, counts[i]]));
  return { retired, alarms, moreAlarms, counters };
}
