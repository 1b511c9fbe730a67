/** Plays a trace into a block that checks retirements, one per clock. The trace is streamed. */

import { z } from "zod";
import { InputError, ToolError } from "../../base/errors.js";
import { choice, parseParams, toggle } from "../../base/params.js";
import type { TextFile } from "../../base/text-file.js";
import { addressText } from "../../firmware/image.js";
import { FIELD_NAMES, type FieldName, type Retirement } from "../../firmware/retirement.js";
import type { Warn } from "../../generators/contract/block.js";
import type { Instance } from "../../generators/contract/instance.js";
import { takesRows, type Values } from "../../generators/contract/model.js";
import { CLOCK, type Port } from "../../generators/contract/ports.js";
import { render, renderModule } from "../../generators/contract/render.js";
import { restrictedTo } from "../../generators/contract/retirement.js";
import { template } from "../../generators/contract/templates.js";
import { declared, zeros } from "../../generators/contract/verilog.js";
import { inScratch } from "../../system/files.js";
import { converse } from "../../system/tools.js";
import {
  buildCached,
  SIMULATOR_NAMES,
  SIMULATORS,
  type SimulatorName,
} from "../drivers/simulators.js";
import { QuirkEvidence } from "./quirk-evidence.js";
import { type QuirkReport, reportOn } from "./quirk-report.js";
import { readTrace } from "./trace.js";

const MOST_ALARMS = 1000;

export const replayParams = z.object({
  sim: choice([...SIMULATOR_NAMES, "model"], "The simulator, or the block's golden model").default(
    "verilator",
  ),
  keepGoing: toggle("Clear each alarm and continue, to report them all").default(false),
});

const replayOptions = replayParams.extend({
  findQuirks: toggle("Also report how the core departs from RVFI").default(false),
});

export type ReplayOptions = z.input<typeof replayOptions>;

export interface Alarm {
  readonly order: number;
  readonly cause: string;
  readonly pc: string;
  /** "main+0x1C" */
  readonly function?: string;
}

export interface Replay {
  readonly retired: number;
  /** The first 1,000 alarms. */
  readonly alarms: readonly Alarm[];
  readonly moreAlarms: number;
  readonly counters: Readonly<Record<string, number>>;
  /** With `findQuirks`: how the core that made the trace departs from RVFI. */
  readonly quirks?: QuirkReport;
  /** About the trace, if there are any. */
  readonly warnings?: readonly string[];
}

type Batches = AsyncIterable<readonly Retirement[]> | Iterable<readonly Retirement[]>;

/** The block's ports that a replay uses. */
interface TracePorts {
  readonly valid: string;
  /** The trace's fields that the block takes, each with its port. */
  readonly fields: readonly (readonly [field: FieldName, port: string])[];
  readonly error: string;
  readonly cause: string;
  readonly faultPc: string;
  readonly clear?: string;
  readonly counters: readonly string[];
}

interface Session {
  readonly instance: Instance;
  readonly used: TracePorts;
  /** Clocks from the last retirement until the last possible alarm. */
  readonly drain: number;
  readonly batches: Batches;
  readonly keepGoing: boolean;
  raise(order: number, code: number, pc: number): void;
}

/** The number of rows played, and then the value of each counter. */
type Totals = readonly number[];

interface ReplayView extends Omit<TracePorts, "fields"> {
  readonly latency: number;
  readonly drain: number;
  /** The names of the fields in a line of input, for a comment. */
  readonly columns: string;
  /** The number of values in a line of input. */
  readonly count: number;
  readonly fields: readonly { name: string; range: string }[];
  readonly outputs: readonly { name: string; range: string }[];
  readonly connections: readonly { name: string; net: string }[];
}

const replayTemplate = template<ReplayView>("sim/replay");

function tracePortsOf({ block, interfaces }: Instance): TracePorts {
  const { retirement, alarm, traceCheck } = interfaces;
  if (!retirement?.ports.valid || !alarm?.cause || !alarm.faultPc || !traceCheck)
    throw new Error(`${block} declares traceCheck without retirement, cause and faultPc`);
  return {
    valid: retirement.ports.valid,
    fields: FIELD_NAMES.flatMap((field) => {
      const port = retirement.ports[field];
      return port ? [[field, port] as const] : [];
    }),
    ...{ error: alarm.error, cause: alarm.cause.port, faultPc: alarm.faultPc, clear: alarm.clear },
    counters: traceCheck.counters.map((name) => `${name}_o`),
  };
}

async function onModel(session: Session): Promise<Totals> {
  const { instance, used, drain, batches, keepGoing, raise } = session;
  const model = instance.model();
  if (!takesRows(model))
    throw new Error(`${instance.block} declares traceCheck, and its model is no TraceModel`);
  const restricted = restrictedTo(used.fields.map(([field]) => field));
  /** The order of the row in each of the latest clocks, as a ring. */
  const orders = new Float64Array(instance.latency).fill(-1);
  let retired = 0;
  let oldest = 0;
  let order = -1;
  let reported = false;
  const cycle = (row?: Retirement): void => {
    model.clock(row && restricted(row), keepGoing);
    if (row) order = row.order;
    orders[oldest] = order;
    if (++oldest === orders.length) oldest = 0;
    const { cause, pc } = model.alarm;
    if (cause === 0 || reported) return;
    raise(orders[oldest], cause, pc);
    reported = !keepGoing;
  };
  for await (const batch of batches) {
    for (const row of batch) cycle(row);
    retired += batch.length;
  }
  for (let i = 1; i < drain; i++) cycle();
  const idle: Values = Object.fromEntries(instance.ports.map(({ name }) => [name, 0n]));
  const outputs = model.outputs(idle);
  return [retired, ...used.counters.map((port) => Number(outputs[port]))];
}

function benchFile({ instance, used, drain }: Session): TextFile {
  const { ports, reset, latency } = instance;
  const driven = used.fields.map(([, port]) => port);
  const known: Record<string, string> = {
    [CLOCK]: CLOCK,
    [reset.port]: reset.activeLow ? "!resetting" : "resetting",
    [used.valid]: "valid",
    ...(used.clear && { [used.clear]: "keep_going" }),
  };
  const netOf = ({ name, direction, width }: Port): string =>
    direction === "output" || driven.includes(name) ? name : (known[name] ?? zeros(width));
  const call = replayTemplate({
    ...{ ...used, latency, drain },
    columns: used.fields.map(([field]) => field).join(", "),
    count: driven.length + 1,
    fields: driven.flatMap((name) => ports.filter((port) => port.name === name)).map(declared),
    outputs: ports.filter(({ direction }) => direction === "output").map(declared),
    connections: ports.map((port) => ({ name: port.name, net: netOf(port) })),
  });
  return renderModule(instance, { suffix: "_replay", ...call });
}

async function onSimulator(session: Session, sim: SimulatorName): Promise<Totals> {
  const { instance, batches, used, keepGoing, raise } = session;
  const sources = [benchFile(session), ...render(instance)];
  const columns = ["order", ...used.fields.map(([field]) => field)] as const;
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
async function opened(batches: AsyncGenerator<Retirement[]>): Promise<Batches> {
  const first = await batches.next();
  return (async function* () {
    if (!first.done) yield first.value;
    yield* batches;
  })();
}

async function* surveyed(
  batches: Batches,
  evidence: QuirkEvidence,
): AsyncGenerator<readonly Retirement[]> {
  for await (const batch of batches) {
    evidence.add(batch);
    yield batch;
  }
}

/** `trace` is a file's path, `-` for standard input, or the rows themselves. */
export async function replay(
  instance: Instance,
  trace: string | readonly Retirement[],
  options: ReplayOptions = {},
): Promise<Replay> {
  const { sim, keepGoing, findQuirks } = parseParams(replayOptions, options);
  const { block, module, latency, interfaces } = instance;
  const { traceCheck, retirement, alarm } = interfaces;
  if (!traceCheck)
    throw new InputError(
      `${block} ${retirement ? "needs more than" : "has no"} retirement inputs, so it cannot replay a trace.`,
    );
  if (traceCheck.dormant)
    throw new InputError(
      `${module} checks nothing until software enables it, and a trace cannot do that.`,
    );
  const used = tracePortsOf(instance);
  const causes = alarm?.cause?.causes ?? [];
  const fields = used.fields.map(([field]) => field);
  const warnings: string[] = [];
  const warn: Warn = (message) => warnings.push(message);
  let columns: readonly FieldName[] = FIELD_NAMES;
  const onColumns = (found: readonly FieldName[]): void => {
    columns = found;
  };
  const evidence = new QuirkEvidence();
  const rows =
    typeof trace === "string"
      ? await opened(readTrace(trace, fields, warn, onColumns, true))
      : [trace];
  const batches = findQuirks ? surveyed(rows, evidence) : rows;
  const alarms: Alarm[] = [];
  let moreAlarms = 0;
  const raise = (order: number, code: number, pc: number): void => {
    if (alarms.length === MOST_ALARMS) moreAlarms++;
    else
      alarms.push({
        order,
        cause: causes[code - 1].name,
        pc: addressText(pc),
        function: traceCheck.nameOf?.(pc),
      });
  };
  const drain = latency + (traceCheck.drain ?? 0);
  const session = { instance, used, drain, batches, keepGoing, raise };
  const [retired, ...counts] = await (sim === "model"
    ? onModel(session)
    : onSimulator(session, sim));
  const counters = Object.fromEntries(traceCheck.counters.map((name, i) => [name, counts[i]]));
  return {
    ...{ retired, alarms, moreAlarms, counters },
    ...(findQuirks && { quirks: reportOn(evidence, columns) }),
    ...(warnings.length > 0 && { warnings }),
  };
}
