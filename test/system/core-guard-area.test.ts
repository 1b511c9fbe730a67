import { expect, it } from "vitest";
import { MONITORS, sizeOfGuard, sizeOfMonitor, sumOf } from "../support/guard.js";
import { FIRMWARE } from "../support/index.js";

it("a guard with every monitor is smaller than those monitors apart", async () => {
  const [guard, ...monitors] = await Promise.all([
    sizeOfGuard(MONITORS, FIRMWARE),
    ...MONITORS.map((name) => sizeOfMonitor(name, FIRMWARE)),
  ]);
  const apart = sumOf(monitors);
  expect(guard.luts).toBeLessThan(apart.luts);
  expect(guard.flipFlops).toBeLessThan(apart.flipFlops);
  expect(guard.rams).toBeLessThan(apart.rams);
});
