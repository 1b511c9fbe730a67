import { expect, it } from "vitest";
import { MONITORS, sizeOfGuard, sizeOfMonitor, sumOf, USUAL } from "../support/guard.js";
import { FIRMWARE } from "../support/index.js";

it.each([
  ["the default guard", 0.93, USUAL, undefined],
  ["the default guard for Ibex", 0.96, USUAL, "ibex"],
  ["a guard with every monitor", 0.9, MONITORS, undefined],
])("%s has at most %s of the LUTs of its monitors apart", async (_, share, names, core) => {
  const [guard, ...monitors] = await Promise.all([
    sizeOfGuard(names, FIRMWARE, core),
    ...names.map((name) => sizeOfMonitor(name, FIRMWARE, core)),
  ]);
  const apart = sumOf(monitors);
  expect(guard.luts).toBeLessThan(share * apart.luts);
  expect(guard.flipFlops).toBeLessThan(0.8 * apart.flipFlops);
  // Only `consistency` and `execution` have a RAM to share.
  expect(guard.rams).toBeLessThanOrEqual(apart.rams - Number(names.includes("execution")));
});
