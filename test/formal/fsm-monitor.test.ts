import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";
import { DMA, LINK } from "../support/fsm.js";

const CASES = {
  "solved codes": { fsm: DMA },
  "ignored self-loops": { fsm: DMA, encoding: "binary", selfLoops: "ignore", reset: "sync-high" },
  events: { fsm: LINK, watch: "event" },
  "states and events": { fsm: LINK, watch: "both" },
  "the machine": { fsm: DMA, machine: true, split: "all" },
};

describe("fsm-monitor's properties", () => {
  it.each(Object.keys(CASES))("are proved for %s", (name) =>
    expectProved(instantiate("fsm-monitor", CASES[name]), {
      untriggered: CASES[name].machine ? ["alarm_stays"] : [],
    }),
  );

  it.each([
    ["quiet_on_legal_path", "solved codes", "sig_q[3] ? Poly", "sig_q[2] ? Poly"],
    ["catches_unused_code", "solved codes", "default: step_ok = 1'b0", "default: step_ok = 1'b1"],
    ["catches_illegal_step", "solved codes", /StRead: step_ok = [^;]*/, "StRead: step_ok = 1'b1"],
    ["alarm_stays", "solved codes", "error_q || !step_ok", "!step_ok"],
    ["starts_in_reset_state", "the machine", "state_q <= StIdle", "state_q <= StRead"],
    ["follows_the_table", "the machine", "else if (advance_i) state_q", "else state_q"],
    ["gives_listed_outputs", "the machine", "out = 4'b0001", "out = 4'b0011"],
  ])("%s fails on a broken variant", (label, name, from, to) =>
    expectBrokenVariantFails(instantiate("fsm-monitor", CASES[name]), label, [from, to]),
  );
});
