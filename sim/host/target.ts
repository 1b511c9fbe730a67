/** The host system, with a program and blocks, as the design of a campaign. */

import { join, resolve } from "node:path";
import { commaListOf, listOf, mappingOf, textOf, within } from "../../base/document.js";
import { InputError } from "../../base/errors.js";
import { locate } from "../../base/inputs.js";
import { indices } from "../../base/math/bits.js";
import { parseParams } from "../../base/params.js";
import { readImage } from "../../firmware/program.js";
import type { Instance } from "../../generators/contract/instance.js";
import { renderTemplate, template } from "../../generators/contract/templates.js";
import { literal, tidy } from "../../generators/contract/verilog.js";
import { readEntries } from "../../project/design.js";
import { inScratch } from "../../system/files.js";
import type { Alarm, Target } from "../inject/target.js";
import { unitsOf } from "./attach.js";
import { type CompileOptions, compile, compileParams } from "./compile.js";
import { hostDefaults } from "./defaults.js";
import { type AlarmNets, alarmNets, causeNames } from "./interfaces/alarm.js";
import { Memory, RAM_BITS } from "./memory.js";
import { checkEntry, runParams, type Setting, settingsOf } from "./run.js";
import { anyDeclares, drainOf, type SystemWidths, systemFiles, systemWidths } from "./system.js";
import { outputNet, type Unit } from "./unit.js";

const LEAST_RAM_BITS = 12;
const SOURCE = /\.[cSsoa]$/;

/** The interfaces through which an alarm can hold back a core or its outputs. */
const REACTING = ["awaitsChecks", "interposer", "pair", "pipeline", "replication"] as const;

const boardParams = runParams.pick({ cores: true, waits: true, interrupts: true, seed: true });

interface CampaignTopView extends SystemWidths {
  readonly cores: readonly number[];
  /** Verilog literals for the constant inputs of `host_system`. */
  readonly settings: Readonly<Record<Setting, string>>;
  readonly ramBits: number;
  /** The prefix of the data bus nets on which stores are observed. */
  readonly storeBus: string;
  /** The net that is high while core 0's pair rolls back, if it can. */
  readonly recovering: string | undefined;
  readonly alarms: readonly (AlarmNets & { readonly port: string })[];
}

const campaignTemplate = template<CampaignTopView>("sim/host/campaign");

export interface HostSetup {
  /** One ELF, or the sources that `compile` takes. */
  readonly program: readonly string[];
  readonly compile: CompileOptions;
  readonly includes: readonly string[];
  readonly board: ReturnType<typeof boardParams.parse>;
  /** Entries as in a design file. They are read after the ELF has been linked. */
  readonly blocks: readonly unknown[];
}

function isElf(program: readonly string[]): boolean {
  return program.length === 1 && /[./]/.test(program[0]) && !SOURCE.test(program[0]);
}

export function readHostSetup(document: unknown): HostSetup {
  const compiling = [...Object.keys(compileParams.shape), "includes", "gccFlags"];
  const keys = ["program", ...compiling, ...Object.keys(boardParams.shape), "blocks"];
  const given = mappingOf(document, "host", keys);
  const texts = (key: string): string[] => listOf(given[key]).map((item) => textOf(item, key));
  const [program, includes] = ["program", "includes"].map((key) =>
    commaListOf(given[key], key === "program" ? SOURCE : /^\S+$/).map((path) =>
      textOf(path, key).replaceAll("\\", "/"),
    ),
  );
  if (program.length === 0) throw new InputError("program is missing.");
  const unusedKey = isElf(program) && compiling.find((key) => key in given);
  if (unusedKey)
    throw new InputError(`${unusedKey} has no use with an ELF, which is already compiled.`);
  return {
    ...{ program, includes, blocks: listOf(given.blocks) },
    compile: { ...parseParams(compileParams, given), flags: texts("gccFlags") },
    board: parseParams(boardParams, given),
  };
}

function alarmOf(unit: Unit, cores: number): Alarm {
  const { instance, core } = unit;
  return {
    port: `${instance.module}_alarm${cores > 1 ? (core ?? "") : ""}`,
    activeLow: false,
    causes: causeNames(unit),
  };
}

interface HostTarget {
  readonly target: Partial<Target>;
  /** Whether the blocks only report their alarms, and leave any reaction to the program. */
  readonly onlyReports: boolean;
  readonly warnings: readonly string[];
}

function blocksOf({ board, blocks }: HostSetup, folder: string, elf?: string): Instance[] {
  const defaults = hostDefaults(elf, board.cores);
  return within("host", () => readEntries(blocks, { folder, defaults }));
}

function targetFor(elf: string, setup: HostSetup, folder: string): HostTarget {
  const { board } = setup;
  const { cores } = board;
  const image = readImage(elf);
  const memory = within(elf, () => new Memory(image.elf));
  // A smaller RAM makes smaller snapshots. Only our own linker script says where the stack ends.
  const stack = image.symbol("__heap_end") && image.symbol("__stack")?.address;
  const needed = stack ? Math.ceil(Math.log2(stack - memory.base)) : RAM_BITS;
  const instances = blocksOf(setup, folder, elf);
  checkEntry(elf, image, instances);
  const units = unitsOf(instances, cores);
  const recovering = units.flatMap((unit) => {
    const port = unit.instance.interfaces.pair?.recovering;
    return port ? outputNet(unit, port) : [];
  });
  const alarms = units.flatMap((unit) => {
    const nets = alarmNets(unit);
    return nets ? { nets, alarm: alarmOf(unit, cores) } : [];
  });
  const values = settingsOf(elf, image, memory, board);
  const call = campaignTemplate({
    ...systemWidths(cores),
    cores: indices(cores),
    settings: {
      entry: literal(32, values.entry),
      ram_base: literal(32, values.ram_base),
      tohost: literal(32, values.tohost),
      seed: literal(32, values.seed),
      waits: literal(8, values.waits),
      gap: literal(16, values.gap),
    },
    ramBits: Math.min(RAM_BITS, Math.max(LEAST_RAM_BITS, needed)),
    storeBus: anyDeclares(units, "pair") ? "both" : "dbus",
    recovering: recovering.at(0),
    alarms: alarms.map(({ nets, alarm }) => ({ ...nets, port: alarm.port })),
  });
  const top = { path: "host.v", text: tidy(renderTemplate(call)) };
  const high = (port: string): Alarm => ({ port, activeLow: false });
  const target = {
    generated: [top, ...systemFiles(units, cores)],
    ...{ top: "host", clock: "clk_i", reset: { port: "rst_ni", activeLow: true, cycles: 4 } },
    memories: Object.fromEntries(
      indices(cores).map((c) => [`system.board${c}.ram`, { hex: memory.image() }]),
    ),
    ...{ outputs: ["result"], valid: high("result_valid"), done: high("done") },
    alarms: [...alarms.map(({ alarm }) => alarm), ...(cores > 1 ? [high("disagree")] : [])],
    ...{ retirement: "system.rvfi_*0", grace: drainOf(units) },
  };
  const warnings = instances.flatMap(({ module, warnings: own }) =>
    own.map((text) => `${module}: ${text}`),
  );
  return { target, warnings, onlyReports: !REACTING.some((name) => anyDeclares(units, name)) };
}

/** Relative paths start at `folder`. */
export function hostTarget(setup: HostSetup, folder: string): Promise<HostTarget> {
  const { program, compile: options, includes } = setup;
  return inScratch([], async (scratch) => {
    if (isElf(program)) return targetFor(resolve(folder, program[0]), setup, folder);
    const elf = join(scratch, "program.elf");
    const sources = program.map((source) =>
      SOURCE.test(source) ? locate(source, folder) : source,
    );
    const flags = [
      ...includes.map((path) => `-I${resolve(folder, path)}`),
      ...(options.flags ?? []),
    ];
    const attach = (linked?: string): Instance[] => blocksOf(setup, folder, linked);
    const said = await compile(sources, elf, { ...options, flags, attach });
    const { warnings, ...built } = targetFor(elf, setup, folder);
    return {
      ...built,
      warnings: [...(said ? [said.replaceAll(`${resolve(folder)}/`, "")] : []), ...warnings],
    };
  });
}
