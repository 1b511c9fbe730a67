import { expect, it } from "vitest";
import { silentRun } from "../support/all-checkers.js";

// `interrupts` has every exception, and `tasks` returns from a handler into another task.
it.each(["interrupts", "tasks"])("no checker raises an alarm on %s", async (name) => {
  const run = await silentRun(name, {}, { waits: 20, interrupts: 300 });
  expect(run).toMatchObject({ passed: true, alarms: [] });
  expect(run.cores[0].interrupts).toBeGreaterThan(50);
});
