/** What the templates see: the Verilog's, and the C files'. */

import { bitLength, hex } from "../../../base/math/bits.js";
import type { FileSpec, ModuleSpec } from "../../contract/modules.js";
import { port } from "../../contract/ports.js";
import { literal } from "../../contract/verilog.js";
import type { WatchdogParams } from "./params.js";
import { CAUSE_NAMES, CAUSES, COMMANDS } from "./ports.js";
import { selfTest } from "./self-test.js";

const FOLDER = "blocks/activity-watchdog";
const LONGEST_CAUSE = Math.max(...CAUSE_NAMES.map(({ length }) => length));

const causes = CAUSE_NAMES.map((name, i) => ({
  Name: (name[0].toUpperCase() + name.slice(1)).padEnd(LONGEST_CAUSE),
  NAME: name.toUpperCase().padEnd(LONGEST_CAUSE),
  code: i + 1,
  gap: i < 9 ? " " : "",
  meaning: CAUSES[name],
}));

export function watchdogModules(params: WatchdogParams): ModuleSpec[] {
  const { address, expected, period, window, timeout } = params;
  const top = {
    ...{ causes, expected, countBits: bitLength(expected), frameBits: bitLength(period - 1) },
    ...{ windowEnd: window - 1, frameEnd: period - 1 },
    address: address !== undefined && literal(32, address),
  };
  const latchPorts = [
    port("set_i"),
    port("cut_i", { comment: "wins over set_i" }),
    port("expired_i", { comment: "needs no clock" }),
    port("on_o"),
    port("enable_o"),
  ];
  const timer = { timeout, bits: bitLength(timeout - 1), last: timeout - 1 };
  return [
    { suffix: "", template: `${FOLDER}/top`, view: top },
    { suffix: "_latch", template: `${FOLDER}/latch`, view: { apart: true }, ports: latchPorts },
    { suffix: "_timer", template: `${FOLDER}/timer`, view: timer },
  ];
}

export function watchdogFiles(params: WatchdogParams): FileSpec[] {
  const { address, arch, expected, period, window } = params;
  const commands =
    address !== undefined &&
    COMMANDS.map((name, i) => ({
      NAME: name.toUpperCase(),
      address: hex(address + BigInt(4 * i), 32),
    }));
  const view = { causes, commands, expected, period, window, arch: arch ?? false };
  const header = { suffix: ".h", template: `${FOLDER}/header`, view };
  if (!arch || !commands) return [header];
  const [start, done] = commands.map((command) => command.address);
  const routine = { ...selfTest(arch), arch, start, done };
  return [header, { suffix: "_self_test.c", template: `${FOLDER}/self-test`, view: routine }];
}
