import { describe, it } from "vitest";
import { causeList, namedAlarm } from "../../generators/contract/interfaces.js";
import { port } from "../../generators/contract/ports.js";
import { alarmView } from "../../generators/parts/alarm.js";
import { alarmProperties } from "../../generators/parts/alarm-properties.js";
import { expectBrokenVariantFails, expectProved, partWith } from "../support/formal.js";

const causes = causeList({ early: "Too early", late: "Too late" });

function alarm({ clears = true, faultPc = "anything", reset } = {}) {
  const widths = {
    ...{ early_i: 1, late_i: 1, pc_i: 32, ...(clears && { clear_i: 1 }) },
    ...{ error_o: 1, cause_o: 2, fault_pc_o: 32 },
  };
  const ports = Object.entries(widths).map(([name, width]) => port(name, { width }));
  const conditions = { early: "early_i", late: "late_i" };
  return partWith({
    body: `{{> alarm-causes alarm}}
{{> alarm-select alarm name="cause_d"}}
{{> alarm alarm cause="cause_d" pc="pc_i"}}`,
    view: { alarm: alarmView({ causes, conditions, faultPc, clear: clears && "clear_i" }) },
    ports: widths,
    sets: [alarmProperties(namedAlarm(ports, causes, "cause_d"), ports, {})],
    reset,
  });
}

describe("the alarm's properties", () => {
  it.each([
    {},
    { faultPc: "zero", reset: "sync-high" },
    { faultPc: "last alarm", reset: "async-low" },
    { clears: false, reset: "async-high" },
  ])("are proved for %j", (options) => expectProved(alarm(options)));

  it.each([
    ["alarm_stays", "cause_q == CauseNone || clear_i", "cause_q != CauseEarly || clear_i"],
    ["alarm_has_cause", "error_o = cause_q != CauseNone", "error_o = cause_q[0]"],
    ["alarm_keeps_first_cause", "|| clear_i", "|| clear_i || early_i"],
    ["alarm_keeps_first_cause", "if (alarm_can_change) fault_pc_q", "fault_pc_q"],
    ["alarm_takes_cause", "cause_q <= cause_d", "cause_q <= clear_i ? CauseNone : cause_d"],
  ])("%s fails if %s is changed", (label, from, to) =>
    expectBrokenVariantFails(alarm(), label, [from, to]),
  );
});
