/** The watchdog's C header, and the source of its self-test. */

import { hex } from "../../../base/math/bits.js";
import type { FileSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { usesMaskirq, type WatchdogParams } from "./params.js";
import { CAUSE_NAMES, COMMANDS } from "./ports.js";
import { type Arch, type SelfTest, selfTest } from "./self-test.js";

interface HeaderView {
  readonly expected: number;
  readonly period: number;
  readonly window: number;
  readonly causes: readonly { readonly NAME: string; readonly code: number }[];
  /** False if the commands come on pins. */
  readonly commands: false | readonly { readonly NAME: string; readonly address: string }[];
  /** False if the test is the user's own. */
  readonly arch: Arch | false;
  readonly maskirq: boolean;
}

interface SelfTestView extends SelfTest {
  readonly arch: Arch;
  /** The addresses of the two commands. */
  readonly start: string;
  readonly done: string;
}

const headerTemplate = template<HeaderView>("blocks/activity-watchdog/header");
const selfTestTemplate = template<SelfTestView>("blocks/activity-watchdog/self-test");

const LONGEST_CAUSE = Math.max(...CAUSE_NAMES.map(({ length }) => length));

export function watchdogFiles(params: WatchdogParams): FileSpec[] {
  const { address, arch = false, expected, period, window } = params;
  const causes = CAUSE_NAMES.map((name, i) => ({
    NAME: name.toUpperCase().padEnd(LONGEST_CAUSE),
    code: i + 1,
  }));
  const commands =
    address !== undefined &&
    COMMANDS.map((name, i) => ({
      NAME: name.toUpperCase(),
      address: hex(address + BigInt(4 * i), 32),
    }));
  const view: HeaderView = {
    expected,
    period,
    window,
    causes,
    commands,
    arch,
    maskirq: usesMaskirq(params),
  };
  const header = { suffix: ".h", ...headerTemplate(view) };
  if (!arch || !commands) return [header];
  const [start, done] = commands.map((command) => command.address);
  const source = selfTestTemplate({ ...selfTest(arch), arch, start, done });
  return [header, { suffix: "_self_test.c", ...source }];
}
