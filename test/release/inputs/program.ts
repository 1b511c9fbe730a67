/** A user's program, written against the release. It is type-checked, and never run. */

import type * as T from "cedgen";
import * as cedgen from "cedgen";

type Texts = readonly string[];
type Numbers<Key extends string> = Readonly<Record<Key, number>>;
type Strings<Key extends string> = Readonly<Record<Key, string>>;
type Outcomes<Value> = Record<"masked" | "detected" | "silent" | "hang", Value>;

const name: T.BlockName = "crc";
const width: T.NumberLike = 64n;
const params: T.ParamsOf<"crc"> = { preset: "CRC-32/ISCSI", dataWidth: width, reset: "async-low" };
const crc: T.Instance = cedgen.instantiate(name, params, "crc32c");
// @ts-expect-error A block takes only its own parameters.
cedgen.instantiate("misr", { preset: "xmodem" });

// Instances of different blocks mix, whether their type is inferred or written.
const mixed = [cedgen.instantiate("crc"), cedgen.instantiate("misr", { width: 16 })];
mixed.push(
  cedgen.instantiate("stagger"),
  ...(await cedgen.readDesign("design.yaml", { cores: 2 })),
);
const byName = new Map([["crc", cedgen.instantiate("crc")]]);
byName.set("fletcher", cedgen.instantiate("fletcher"));
let chosen = cedgen.instantiate("crc");
chosen = cedgen.instantiate("fletcher");
const design: T.Design = [...mixed, chosen, { ...crc, warnings: [] }];
export const anyBlock = (block: T.BlockName): T.Instance => cedgen.instantiate(block);

// Any instance's parameters can be looked up by any key, and given back.
for (const key of ["width", "absent"]) chosen.parameters[key] satisfies number | boolean | string;
chosen.parameters.lanes satisfies number | boolean | string;
cedgen.instantiate("crc", cedgen.instantiate("crc").parameters);

crc satisfies Strings<"block" | "module"> & {
  paths: Strings<string>;
  warnings: Texts;
  command: Texts;
  description: Strings<"title" | "definition" | "catches" | "misses">;
  reset: { port: string; activeLow: boolean; asynchronous: boolean };
  ports: readonly T.Port[];
  latency: number;
  ipxact: "2009" | "2014";
  situations: Record<string, (now: T.Cycle, before: T.Cycle) => boolean>;
};
crc.cycles satisfies number | undefined;
crc.isInner satisfies boolean | undefined;
crc.wrapper?.inner satisfies T.Instance | undefined;
crc.slave?.registers[0].offset satisfies number | undefined;
crc.watch?.causes[0] satisfies Strings<"name" | "meaning"> | undefined;
crc.digest?.().value() satisfies bigint | undefined;
[...crc.modules(), ...crc.files()].map(({ suffix }): string => suffix);
crc.ports[0] satisfies {
  name: string;
  direction: "input" | "output";
  width: number;
  vector: boolean;
};
const ownPort: T.Port = { name: "data_i", direction: "input", width: 8, vector: true, comment: "" };

const inputs: T.Values = { valid_i: 1n, [ownPort.name]: 0x31n };
const drives: T.Drive[] = [
  { inputs, reset: true },
  { inputs, react: (outputs) => outputs },
];
const model: T.Model = crc.model();
model.tick(model.outputs(inputs));
({ outputs: (given) => given, tick: () => {} }) satisfies T.Model;
for (const cycle of cedgen.runModel(crc, drives.values(), 2)) cycle.outputs.crc_o satisfies bigint;

const rtl: T.TextFile[] = cedgen.render(crc);
cedgen.packageFiles(crc, [...rtl, { path: "a.v", text: "" }], "a:b:c:1")[0].text satisfies string;
const where: T.GenerateOptions = { out: "rtl", force: true, coreName: "a:b:c:1" };
const [generated]: T.Generated[] = await cedgen.generate(mixed, where);
generated satisfies Strings<"module" | "folder"> & Record<"files" | "removed", Texts>;
const how: T.VerifyOptions = { out: "rtl", force: true, sim: "icarus", seed: 7, cycles: "100" };
const [verified]: T.Verification[] = await cedgen.verify(design, how);
verified satisfies Numbers<"seed" | "cycles" | "situations"> & Record<"missed" | "edited", Texts>;
verified.runs.map(({ passed, reason, waveform }): string =>
  passed ? "" : `${reason} ${waveform}`,
);
const device: T.AreaOptions = { device: "ecp5", timing: true, seeds: 3, timeout: 60 };
const area: T.Area = await cedgen.area(crc, device);
area satisfies Numbers<"luts" | "flipFlops" | "carries" | "rams" | "depth">;
area.fmaxMHz satisfies number | undefined;
const sums: T.Sum[] = [
  await cedgen.sum(crc, new Uint8Array(4)),
  await cedgen.sumFile(crc, "a.bin"),
];
sums[0] satisfies { value: bigint; width: number; bytes: number };

const [block]: T.BlockInfo[] = cedgen.listBlocks();
block satisfies Strings<"name" | "summary"> & { examples: Texts };
const parameter: T.ParamInfo = block.parameters[0];
parameter satisfies Strings<"key" | "kind" | "help" | "takes">;
const preset: T.CatalogueModel = cedgen.CATALOGUE[0];
preset satisfies T.CrcAlgorithm & { name: string; aliases: Texts; check: bigint; residue: bigint };
({ width: 8, poly: 7n, init: 0n, refin: true, refout: true, xorout: 0n }) satisfies T.CrcAlgorithm;
const need: T.StrengthParams = { width: 16, poly: "0x1021", length: 128, distance: 4 };
const strength: T.Strength = cedgen.analysePolynomial({ ...need, polyNotation: "normal" });
strength satisfies { primitive: boolean; period: number | string; models: Texts };
const choice: T.Choice = cedgen.choosePolynomials({ width: 16, length: 128, distance: 6 });
[...choice.meet, ...choice.undecided].map(({ poly }): string => poly);
const matrix: T.Matrix = { height: 2, columns: [1n, 3n] };
const search: T.OptimiseOptions = { fanIn: 4, constant: 1n, depth: 2, effort: 1 };
const network: T.XorNetwork = cedgen.optimiseXor(matrix, search);
network.gates[network.outputs[0] - network.inputs] satisfies { inverted: boolean };
[cedgen.LOCKSTEP_ENABLE.on, cedgen.LOCKSTEP_ALARM.quiet] satisfies bigint[];

const fsm: T.FsmAnalysis = cedgen.analyseFsm({ fsm: "link.yaml", watch: "event" });
const code: T.FsmCode = fsm.codes[0];
code satisfies Strings<"state" | "bits"> & { after: Texts; reset: boolean };
[...fsm.escapes()].map((one: T.Escape): string => one.to ?? one.event ?? one.from);
const summary: T.ProgramSummary = cedgen.analyseProgram("a.elf", "hints.yaml");
summary satisfies Numbers<"codeBytes" | "instructions" | "blocks" | "returns">;
summary.findings[0] satisfies Strings<"address" | "message">;
const signing: T.SignOptions = { scheme: "assigned", latency: 9, fullChecks: true, entries: ["f"] };
(await cedgen.signAssembly(["a.s"], "signed", signing)).files satisfies string[];
(await cedgen.signElf("a.elf", "b.elf")).maxLength satisfies number;

const build: T.CompileOptions = {
  optimise: "s",
  arch: "rv32i",
  flags: ["-g"],
  attach: () => mixed,
};
(await cedgen.compile([...(await cedgen.workloads()).keys()], "a.elf", build)) satisfies string;
const board: T.RunOptions = { attach: mixed, cores: 2, waits: 10, onConsole: (_byte, _core) => {} };
const run: T.HostRun = await cedgen.writeTrace("a.csv", (write) =>
  cedgen.runProgram("a.elf", { ...board, onRetirement: (row) => write(row) }),
);
run satisfies { passed: boolean; cores: readonly Numbers<"cycles" | "retired" | "interrupts">[] };
run.mismatch satisfies string | undefined;
const rows: T.Retirement[] = [];
for await (const some of cedgen.readTrace("a.csv", ["insn", "pc_rdata"])) rows.push(...some);
rows.push({
  ...{ order: 0, pc_rdata: 0, pc_wdata: 4, insn: 0x13, trap: 0, intr: 0, rd_addr: 0, rd_wdata: 0 },
  ...{ rs1_addr: 0, rs1_rdata: 0, rs2_addr: 0, rs2_rdata: 0 },
  ...{ mem_addr: 0, mem_rmask: 0, mem_wmask: 0, mem_rdata: 0, mem_wdata: 0 },
});
const player: T.ReplayOptions = { sim: "model", keepGoing: true };
const replayed: T.Replay = await cedgen.replay(chosen, rows, player);
replayed.alarms.map((alarm: T.Alarm): string => alarm.function ?? `${alarm.cause} ${alarm.pc}`);

const study: T.Study = await cedgen.readStudy("study.yaml");
const point: T.Point = { label: "", block: "crc", device: "xc7", axes: [], params: { width: 8 } };
const ownStudy: T.Study = {
  title: study.title,
  timing: false,
  seeds: 1,
  timeout: 9,
  points: [point],
};
const jobs: T.SweepOptions = { out: "a", jobs: 2, executor: "slurm", shards: 4, sbatch: ["-N1"] };
const swept: T.Sweep = await cedgen.sweep(ownStudy, { ...jobs, onProgress: (_done, _all) => {} });
swept satisfies T.SweepResults & Numbers<"synthesized" | "seeds">;
swept.points.map((one: T.PointResult): number | undefined => one.luts ?? one.throughputGbps);

const campaign: T.Campaign = await cedgen.readCampaign("campaign.yaml");
const limits: T.InjectOptions = {
  ...jobs,
  count: 9,
  maxSilent: 0,
  restart: true,
  shortcuts: false,
};
const reseeded: T.Campaign = { ...campaign, faults: { ...campaign.faults, seed: 2 } };
const injection: T.Injection = await cedgen.inject(reseeded, {
  ...limits,
  onWarning: (_text) => {},
});
injection satisfies T.CampaignResults & { passed: boolean; outcomes: Outcomes<number> };
injection.run satisfies Numbers<"resumed" | "seconds">;
Object.values(injection.classes ?? {}).map(
  ({ outcomes, latency }) => latency?.worst ?? outcomes.silent,
);
const [register]: T.RegisterInfo[] = await cedgen.listRegisters(campaign);
register satisfies Strings<"name" | "kind"> & Numbers<"width" | "bits">;
register.twin satisfies string | undefined;
const rerun: T.Rerun = await cedgen.rerunFault(campaign, 17, "waves");
rerun satisfies Numbers<"fault" | "cycle" | "bit"> & Strings<"register" | "model" | "outcome">;
[rerun.word, rerun.class, rerun.rightPc, rerun.wrongPc] satisfies (string | undefined)[];
[rerun.alarmCycle, rerun.wrongCycle, rerun.classCycle] satisfies (number | undefined)[];
cedgen.draftCampaign(["fifo.v"]) satisfies string;

const tools: T.ToolStatus[] = await cedgen.surveyTools({ tests: true });
await cedgen.installTools(tools.filter(({ version }) => version === undefined));
[new cedgen.InputError("Bad input."), new cedgen.ToolError("No tool.")] satisfies Error[];
