/** Random parameters. Every use is seeded, so a failure repeats. */

import fc from "fast-check";

export function bits(width) {
  return fc.bigInt(0n, 2n ** BigInt(width) - 1n);
}

export const resets = fc.constantFrom("sync-low", "sync-high", "async-low", "async-high");

export function byteBuses(mostBytes, unit = 1) {
  return fc.record({
    dataWidth: fc.integer({ min: 1, max: mostBytes / unit }).map((count) => 8 * unit * count),
    byteOrder: fc.constantFrom("little", "big"),
    keep: fc.boolean(),
  });
}

export const buses = fc.oneof(
  { weight: 3, arbitrary: byteBuses(12) },
  { weight: 1, arbitrary: fc.record({ dataWidth: fc.integer({ min: 1, max: 70 }) }) },
);

export function widths(min) {
  return fc.oneof(fc.integer({ min, max: 20 }), fc.integer({ min, max: 128 }));
}

export const algorithms = widths(1).chain((width) =>
  fc.record({
    width: fc.constant(width),
    poly: bits(width).map((poly) => poly | 1n),
    init: bits(width),
    refin: fc.boolean(),
    refout: fc.boolean(),
    xorout: bits(width),
  }),
);

export const xorStyles = fc.record({
  target: fc.constantFrom("generic", "lut4", "lut6"),
  structure: fc.constantFrom("shared", "shared", "shared", "flat"),
  effort: fc.constant("low"),
});

/** One object with the keys of all. */
export function merged(...parts) {
  return fc.tuple(...parts).map((values) => Object.assign({}, ...values));
}

export function sample(arbitrary, numRuns, seed) {
  return fc.sample(arbitrary, { numRuns, seed, unbiased: true });
}
