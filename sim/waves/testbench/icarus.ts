/** Records a testbench with Icarus Verilog. */

import { readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../../../base/errors.js";
import { inUsersPaths, type Snapshot, snapshotOf } from "../../../sources/snapshot.js";
import { pathsOf } from "../../../sources/verilator.js";
import { inScratchBlocking, runBlocking } from "../../../system/blocking.js";
import { TOOLS } from "../../../system/tools.js";
import type { Instance } from "./instance.js";
import { quieted, timescaleOf } from "./quiet.js";
import { RECORDING, type Recorder } from "./simulator.js";
import { bitsValue, OPAQUE, type ParameterValue, realValue, stringValue } from "./values.js";

const PROGRAM = "bench.vvp";
const RECORDER = "cedgen_recorder";
/** In Verilog-2005, `logic` and `bit` are names. */
const LANGUAGES = [["-g2012"], ["-g2005", "-gno-xtypes"]];
const MOST_LINES_SHOWN = 8;

const QUOTED = /"((?:\\.|[^"\\])*)"/.source;
const SCOPE = new RegExp(`^(S_\\w+) \\.scope ([\\w.]+), ${QUOTED} ${QUOTED}.*?(S_\\w+)?;$`);
const PORT = new RegExp(`^ +\\.port_info \\d+ /\\w+ \\d+ ${QUOTED}`);
const PARAMETER = new RegExp(`^P_\\w+ \\.param/\\w+ ${QUOTED} 0 \\d+ \\d+, (.*)$`);

function parameterValue(text: string): ParameterValue {
  const [, sign, bits] = /^(\+?)C4<([01]+)>/.exec(text) ?? [];
  if (bits) return bitsValue(BigInt(`0b${bits}`), bits.length, sign !== "");
  const [, mantissa, exponent] = /^Cr<m([\da-f]+)g([\da-f]+)>/.exec(text) ?? [];
  if (mantissa) {
    // The exponent has a bias of 0x1000, and the sign in bit 14.
    const field = Number.parseInt(exponent, 16);
    const size = Number.parseInt(mantissa, 16) * 2 ** ((field & 0x1fff) - 0x1000);
    return realValue(field & 0x4000 ? -size : size);
  }
  const [, string] = /^"([^"\\]*)";/.exec(text.replace(/^"(\\000)+/, '"')) ?? [];
  return string === undefined ? OPAQUE : stringValue(string);
}

/** The compiled program lists each scope, followed by its ports and parameters. */
function instancesIn(program: string): Instance[] {
  const paths = new Map<string | undefined, string>();
  const instances: Instance[] = [];
  let ports: string[] = [];
  let parameters: Record<string, ParameterValue> = {};
  for (const line of program.split("\n")) {
    const [scope, port, parameter] = [SCOPE, PORT, PARAMETER].map((form) => form.exec(line));
    if (port) ports.push(port[1]);
    if (parameter) parameters[parameter[1]] = parameterValue(parameter[2]);
    if (!scope) continue;
    const [, label, kind, name, module, outer] = scope;
    const path = outer ? `${paths.get(outer)}.${name}` : name;
    paths.set(label, path);
    [ports, parameters] = [[], {}];
    if (kind === "module") instances.push({ path, module, ports, parameters });
  }
  return instances;
}

function argumentsOf(snapshot: Snapshot): string[] {
  const { top, defines, parameters } = snapshot;
  const literal = (value: string): string => (/^[-\d'"]/.test(value) ? value : `"${value}"`);
  return [
    ...["-o", PROGRAM, "-s", top, "-I.", "-y.", "-Y.sv", "-c", "timescale.cmd"],
    ...Object.entries(defines).map(([name, value]) => `-D${name}=${value}`),
    ...Object.entries(parameters).map(([name, value]) => `-P${top}.${name}=${literal(value)}`),
    ...pathsOf(snapshot, "source", "library file"),
  ];
}

function refusal(snapshot: Snapshot, log: string): InputError {
  const lines = log.split("\n").filter((line) => line && !/warning:|^\S+ +: /.test(line));
  const shown = inUsersPaths(snapshot, lines.slice(0, MOST_LINES_SHOWN).join("\n"));
  return new InputError(`The testbench does not compile:\n${shown}`);
}

function recorderModule({ path, ports }: Instance, vcd: string, stop: string): string {
  const spelt = (name: string): string => (/^[a-z_][\w$]*$/i.test(name) ? name : `\\${name} `);
  const scope = path.replace(/[^.[\]]+(?=(\[-?\d+\])?(\.|$))(?!\])/g, spelt);
  const dumps = ports.map((port) => `$dumpvars(0, ${scope}.${spelt(port)});`);
  return [
    `module ${RECORDER};`,
    `initial begin $dumpfile("${vcd}");`,
    ...[...dumps, stop, "end", "endmodule", ""],
  ].join("\n");
}

/** A delay in picoseconds would make the whole simulation's precision finer than it need be. */
function stopAt(until: bigint | undefined): { timescale: string; stop: string } {
  if (until === undefined) return { timescale: "", stop: "" };
  const [unit, length] = until % 10n ** 6n === 0n ? ["ns", 10n ** 6n] : ["fs", 1n];
  return {
    timescale: `\`timescale 1${unit}/1${unit}\n`,
    stop: `#(64'd${until / length}) $finish;`,
  };
}

export const icarus: Recorder = {
  name: "icarus",
  title: "Icarus",
  tools: [TOOLS.iverilog, TOOLS.vvp],
  failure: /^(ERROR|FATAL): \S+:\d+: |Error: System task\/function .* is not defined/,
  async elaborate(spec) {
    const snapshot = quieted(snapshotOf(spec));
    const timescale = { path: "timescale.cmd", text: `+timescale+${timescaleOf(snapshot)}\n` };
    const files = [...snapshot.files, timescale];
    const { options, program } = inScratchBlocking(files, (folder) => {
      const logs: string[] = [];
      for (const language of LANGUAGES) {
        const args = [...language, ...argumentsOf(snapshot)];
        const { failed, stderr } = runBlocking("iverilog", args, folder);
        if (!failed) return { options: args, program: readFileSync(join(folder, PROGRAM), "utf8") };
        logs.push(stderr);
      }
      throw refusal(snapshot, logs[0]);
    });
    return {
      ...{ files, options, origins: snapshot.origins, instances: instancesIn(program) },
      async build(folder, instance, until) {
        const { timescale: directive, stop } = stopAt(until);
        const text = directive + recorderModule(instance, join(folder, RECORDING), stop);
        await writeFile(join(folder, `${RECORDER}.v`), text);
        const args = [...options, "-s", RECORDER, `${RECORDER}.v`];
        const { failed, stderr } = runBlocking("iverilog", args, folder);
        if (failed) throw refusal(snapshot, stderr);
        return ["vvp", "-n", join(folder, PROGRAM), "-vcd"];
      },
    };
  },
};
