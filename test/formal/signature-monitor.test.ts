import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";

const monitor = (params) =>
  instantiate("signature-monitor", { maxLength: 8, timeout: 3, tasks: 2, nesting: 2, ...params });

describe("signature-monitor's properties", () => {
  it.each([{ tags: true }, { scheme: "assigned", maxLength: 9, reset: "async-high" }])(
    "are proved for %j",
    (params) => expectProved(monitor(params)),
  );

  it.each([
    ["hashes_each_instruction", "^ {4'b0, pc[31:24]}", "^ {5'b0, pc[30:24]}"],
    ["wrong_reference_alarms", "hint_imm[0] ^ hint_rs1[0]", "hint_imm[0]"],
    [
      "long_run_alarms",
      "!restart_length && length_carry",
      "!restart_length && outside_handler && length_carry",
    ],
    ["trapped_hint_is_ignored", "!(rvfi_trap_i && is_hint)", "!(rvfi_trap_i && is_reference)"],
    ["stops_only_on_request", "cmd_stop && !cmd_start", "cmd_stop"],
    ["passes_only_when_checked", "valid_q && outside_handler", "valid_q"],
    ["idle_core_alarms", "idle_q && !timed_out ?", "idle_q && !timed_out && !unchecked_q ?"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(monitor(), label, [from, to]),
  );
});
