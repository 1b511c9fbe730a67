import { expect, it } from "vitest";
import { causeList } from "../../../generators/contract/interfaces.js";
import { alarmView, causeConstant } from "../../../generators/parts/alarm.js";
import { runPart } from "../../support/parts.js";

const causes = causeList({
  mismatch: "They differ",
  spare: "Never raised",
  bus_error: "It failed",
});
const conditions = { bus_error: "bus_i", spare: false, mismatch: "differ_i" };
const [MISMATCH, BUS_ERROR] = [1, 3];

async function run(options, steps) {
  const seen = await runPart({
    body: `{{> alarm-causes alarm}}
{{> alarm-select alarm name="cause_d"}}
{{> alarm alarm cause="cause_d" pc="pc_i"}}`,
    view: { alarm: alarmView({ causes, conditions, ...options }) },
    inputs: { bus_i: 1, differ_i: 1, clear_i: 1, freeze_i: 1, pc_i: 32 },
    outputs: { error_o: 1, cause_o: 2, ...(options.faultPc && { fault_pc_o: 32 }) },
    steps: [...steps, {}].map((step, i) => ({ pc_i: 100 + i, ...step })),
  });
  for (const { error_o, cause_o } of seen) expect(error_o).toBe(cause_o ? 1 : 0);
  return seen.slice(1).map((outputs) => (options.faultPc ? outputs.fault_pc_o : outputs.cause_o));
}

it("keeps the first cause", async () => {
  const steps = [{}, { differ_i: 1 }, { bus_i: 1 }, { clear_i: 1 }];
  expect(await run({}, steps)).toEqual([0, MISMATCH, MISMATCH, MISMATCH]);
});

it("takes the most urgent of two causes, whatever their codes", async () => {
  expect(await run({}, [{ differ_i: 1, bus_i: 1 }])).toEqual([BUS_ERROR]);
});

it("loses no cause to a clear, and drops one at a restart", async () => {
  const steps = [{ differ_i: 1 }, { clear_i: 1, bus_i: 1 }, { clear_i: 1 }];
  expect(await run({ clear: "clear_i" }, steps)).toEqual([MISMATCH, BUS_ERROR, 0]);
  expect(await run({ restart: "clear_i" }, steps)).toEqual([MISMATCH, 0, 0]);
});

it("neither rises nor clears while it is frozen", async () => {
  const steps = [{ freeze_i: 1, bus_i: 1 }, { differ_i: 1 }, { freeze_i: 1, clear_i: 1 }];
  expect(await run({ clear: "clear_i", freeze: "freeze_i" }, steps)).toEqual([0, 1, 1]);
});

it.each([
  ["anything", [100, 101, 101, 103]],
  ["last alarm", [0, 101, 101, 101]],
  ["zero", [0, 101, 101, 0]],
])("keeps the first cause's PC, and otherwise shows %s", async (faultPc, expected) => {
  const steps = [{}, { differ_i: 1 }, { bus_i: 1 }, { clear_i: 1 }];
  expect(await run({ clear: "clear_i", faultPc }, steps)).toEqual(expected);
});

it("names its constants, and refuses causes that it lacks or cannot hold", () => {
  expect(["bus_error", "wrong-way"].map(causeConstant)).toEqual(["CauseBusError", "CauseWrongWay"]);
  expect(() => alarmView({ causes, conditions: { late: "x" } })).toThrow('no cause "late"');
  expect(() => alarmView({ causes, conditions, width: 1 })).toThrow("cannot hold");
});
