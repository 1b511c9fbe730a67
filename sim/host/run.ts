/** Runs a program on the host system, and checks each retirement against the model. */

import { z } from "zod";
import { within } from "../../base/document.js";
import { InputError, ToolError } from "../../base/errors.js";
import { hex, indices } from "../../base/math/bits.js";
import { choice, file, integer, parseParams, toggle } from "../../base/params.js";
import type { Image } from "../../firmware/image.js";
import { readImage } from "../../firmware/program.js";
import { FIELD_NAMES, type Retirement } from "../../firmware/retirement.js";
import type { Instance } from "../../generators/contract/instance.js";
import { inScratch } from "../../system/files.js";
import { converse } from "../../system/tools.js";
import { buildCached, SIMULATOR_NAMES, SIMULATORS } from "../drivers/simulators.js";
import { unitsOf } from "./attach.js";
import { causeNames } from "./interfaces/alarm.js";
import { readExtension } from "./interfaces/extension.js";
import { buildNeedsOf } from "./interfaces/program.js";
import { Memory } from "./memory.js";
import { CoreModel } from "./model.js";
import { systemFiles } from "./system.js";
import { benchFile, SETTINGS } from "./testbench.js";
import type { Unit } from "./unit.js";

const MOST_ALARMS = 1000;
const LONGEST_CONSOLE = 2 ** 20;

export const runParams = z.object({
  cores: integer(1, 3, "The number of cores; each runs the program from its own RAM").default(1),
  waits: integer(0, 90, "The chance, in percent, that a memory access waits a cycle").default(0),
  interrupts: integer(
    0,
    65_535,
    "Raise random interrupts, 0.25 to 1.25 times this many cycles apart; 0 for none",
  ).default(0),
  seed: integer(
    0,
    2 ** 32 - 1,
    "The seed for the wait states, the interrupts and the entropy source",
  ).default(1),
  cycles: integer(
    1,
    2 ** 48,
    "Fail if the program has not finished after this many cycles",
  ).default(20_000_000),
  sim: choice(SIMULATOR_NAMES, "The simulator").default("verilator"),
  check: toggle("Compare each retired instruction with the instruction-set model").default(true),
  extension: file(
    "Your own Verilog module, for an attached block that has extension: true",
  ).optional(),
  keepGoing: toggle("Continue after an alarm, for software that handles it").default(false),
});

export interface RunOptions extends z.input<typeof runParams> {
  readonly attach?: readonly Instance[];
  /** If this returns a promise, the run waits for it. */
  readonly onRetirement?: (row: Retirement, core: number) => void | Promise<void>;
  readonly onConsole?: (byte: number, core: number) => void;
}

export interface CoreRun {
  /** What main returned. Absent if the program did not end. */
  status?: number;
  cycles: number;
  retired: number;
  interrupts: number;
  /** The first MiB of the core's console output. */
  console: string;
}

export interface HostAlarm {
  readonly module: string;
  readonly core?: number;
  readonly cycle: number;
  readonly cause?: string;
  readonly pc?: string;
  readonly function?: string;
}

export interface HostRun {
  /** Every core ended with status 0, with no alarm and no mismatch. */
  readonly passed: boolean;
  readonly cores: readonly CoreRun[];
  readonly alarms: readonly HostAlarm[];
  readonly counters: readonly { module: string; core?: number; name: string; value: number }[];
  /** The first difference between the core and the instruction-set model. */
  readonly mismatch?: string;
}

/** Parses the testbench's output, line by line. */
class Log {
  readonly cores: CoreRun[];
  readonly alarms: HostAlarm[] = [];
  readonly counters: HostRun["counters"][number][] = [];
  mismatch?: string;
  finished = false;
  private readonly models?: CoreModel[];
  private readonly printed: number[][];

  constructor(
    private readonly image: Image,
    private readonly units: readonly Unit[],
    { cores, check }: z.output<typeof runParams>,
    private readonly listeners: RunOptions,
  ) {
    this.cores = indices(cores).map(() => ({ cycles: 0, retired: 0, interrupts: 0, console: "" }));
    this.printed = indices(cores).map(() => []);
    const { elf } = image;
    if (check)
      this.models = indices(cores).map((c) => new CoreModel(new Memory(elf), elf.entry, c));
  }

  read(line: string): void | Promise<void> {
    const [kind, ...words] = line.split(" ");
    const [who, ...numbers] = words.map((word) => Number.parseInt(word, 16));
    const [first, second, third] = numbers;
    if (kind === "R") return this.retire(who, numbers);
    if (kind === "I") this.interrupt(who, first);
    if (kind === "A") this.alarm(this.units[who], first, second, third);
    if (kind === "W") this.models?.[who].memory.write(first, 4, second);
    if (kind === "F") this.finished = true;
    if (kind === "C") {
      if (this.printed[who].length < LONGEST_CONSOLE) this.printed[who].push(first);
      this.listeners.onConsole?.(first, who);
    }
    if (kind === "N") {
      const { instance, core } = this.units[who];
      const name = String(instance.interfaces.traceCheck?.counters[first]);
      this.counters.push({ module: instance.module, core, name, value: second });
    }
    if (kind === "E") {
      const [status, text] = [first === 0 ? undefined : first >> 1, Buffer.from(this.printed[who])];
      Object.assign(this.cores[who], {
        status,
        cycles: second,
        retired: third,
        console: String(text),
      });
    }
  }

  private retire(core: number, numbers: readonly number[]): void | Promise<void> {
    const row = {} as Retirement;
    for (const [i, name] of FIELD_NAMES.entries()) row[name] = numbers[i];
    const expected = this.mismatch === undefined && this.models?.[core].step(row);
    const wrong = expected && FIELD_NAMES.find((name) => row[name] !== expected[name]);
    if (wrong) {
      const [got, wanted] = [row[wrong], expected[wrong]].map((n) =>
        n >= 0 ? hex(BigInt(n)) : "x",
      );
      const where = `retirement ${expected.order}, at ${this.image.describe(expected.pc_rdata)}`;
      this.mismatch = `core ${core}, ${where}: ${wrong} is ${got}, and the model has ${wanted}`;
    }
    return this.listeners.onRetirement?.(row, core);
  }

  /** From bit 2 down, `lines` holds the external, timer and software interrupts. */
  private interrupt(core: number, lines: number): void {
    this.cores[core].interrupts++;
    const pending = ((lines & 4) << 9) | ((lines & 2) << 6) | ((lines & 1) << 3);
    if (this.models?.[core].interrupt(pending) === false) {
      this.mismatch ??= `core ${core} took an interrupt that was not enabled`;
    }
  }

  private alarm(unit: Unit, cycle: number, code: number, pc: number): void {
    const { instance, core } = unit;
    const cause = causeNames(unit)?.[code - 1];
    const about = {
      ...(cause && { cause }),
      ...(instance.interfaces.alarm?.faultPc && {
        pc: hex(BigInt(pc), 32),
        function: this.image.nameOf(pc),
      }),
    };
    if (this.alarms.length < MOST_ALARMS)
      this.alarms.push({ module: instance.module, core, cycle, ...about });
  }
}

export function checkEntry(elf: string, image: Image, blocks: readonly Instance[]): void {
  const { entry } = buildNeedsOf(blocks);
  if (entry && image.symbol(entry)?.address !== image.elf.entry)
    throw new InputError(`${elf} does not start at ${entry}. Compile it with the same --attach.`);
}

export type Setting = "entry" | "ram_base" | "tohost" | "seed" | "waits" | "gap";

/** The constant inputs of `host_system`. */
export function settingsOf(
  elf: string,
  image: Image,
  { base }: Memory,
  { seed, waits, interrupts }: Pick<z.output<typeof runParams>, "seed" | "waits" | "interrupts">,
): Record<Setting, number> {
  const tohost = image.symbol("tohost");
  if (!tohost)
    throw new InputError(`${elf} has no symbol tohost. A program ends by storing to that address.`);
  return {
    ...{ entry: image.elf.entry, ram_base: base, tohost: tohost.address },
    ...{ seed, waits: Math.round(waits * 2.56), gap: interrupts },
  };
}

export async function runProgram(elf: string, options: RunOptions = {}): Promise<HostRun> {
  const params = parseParams(runParams, options);
  const image = readImage(elf);
  const memory = within(elf, () => new Memory(image.elf));
  const { attach = [] } = options;
  checkEntry(elf, image, attach);
  const extension = params.extension ? readExtension(params.extension, attach) : undefined;
  const units = unitsOf(attach, params.cores, extension);
  const sources = [benchFile(units, params.cores), ...systemFiles(units, params.cores)];
  const settings = {
    ...settingsOf(elf, image, memory, params),
    rows: Number(params.check || options.onRetirement !== undefined),
    keep_going: Number(params.keepGoing),
    limit: params.cycles,
  };
  const log = new Log(image, units, params, options);
  await inScratch([...sources, { path: "ram.hex", text: memory.image() }], async (folder) => {
    await buildCached(params.sim, sources, {
      folder,
      top: "host_bench",
      waves: false,
      optimised: true,
    });
    const [command, ...args] = SIMULATORS[params.sim].command(folder, params.seed);
    const plusargs = SETTINGS.map((name) => `+${name}=${settings[name].toString(16)}`);
    await converse(command, [...args, ...plusargs], { cwd: folder }, (line) => log.read(line));
  });
  if (!log.finished) throw new ToolError(`${params.sim} ended before the testbench did.`);
  const { cores, alarms, counters, mismatch } = log;
  const passed = cores.every(({ status }) => status === 0) && alarms.length === 0 && !mismatch;
  return { passed, cores, alarms, counters, mismatch };
}
