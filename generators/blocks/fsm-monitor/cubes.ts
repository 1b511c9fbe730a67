/** A cube is a pattern of 0, 1 and -, the top bit first. It stands for every value that fits it. */

import { InputError, quoted } from "../../../base/errors.js";
import { oneHot } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";

const MOST_STEPS = 2_000_000;

/** `text` as a cube of `width` bits. x and Espresso's 2 also mean either value. */
export function readCube(text: string, width: number, what: string): string {
  const cube = text.replace(/[xX2]/g, "-");
  if (/[^01-]/.test(cube)) {
    throw new InputError(`The ${what} pattern ${quoted(text)} may hold only 0, 1 and -.`);
  }
  if (cube.length === width) return cube;
  throw new InputError(
    `The ${what} pattern ${quoted(text)} has a width of ${cube.length}, not ${width}.`,
  );
}

export function cubeOf(value: bigint | number, width: number): string {
  return value.toString(2).padStart(width, "0");
}

export function overlap(a: string, b: string): boolean {
  for (let i = 0; i < a.length; i++) {
    if (a[i] !== b[i] && a[i] !== "-" && b[i] !== "-") return false;
  }
  return true;
}

/** What two overlapping cubes have in common. */
export function meet(a: string, b: string): string {
  return [...a].map((bit, i) => (bit === "-" ? b[i] : bit)).join("");
}

export function withBit(cube: string, column: number, bit: string): string {
  return cube.slice(0, column) + bit + cube.slice(column + 1);
}

/** Whether every value fits one of the cubes, by Shannon expansion. */
export function coverAll(cubes: readonly string[]): boolean {
  let steps = 0;
  function covered(rest: readonly string[]): boolean {
    steps += rest.length;
    if (steps > MOST_STEPS) {
      throw new InputError(
        "Its input patterns are too complex to decide whether they cover every input value.",
      );
    }
    if (rest.length === 0) return false;
    if (rest.some((cube) => !/[01]/.test(cube))) return true;
    const count = (i: number, bit: string): number => rest.filter((c) => c[i] === bit).length;
    const balance = [...rest[0]].map((_, i) => count(i, "0") * count(i, "1"));
    const column = balance.indexOf(Math.max(...balance));
    // If no column has both values, the opposite of each column's value fits nothing.
    if (balance[column] === 0) return false;
    return ["0", "1"].every((other) =>
      covered(rest.filter((c) => c[column] !== other).map((c) => withBit(c, column, "-"))),
    );
  }
  return covered([...new Set(cubes)]);
}

/** Whether some value fits none of the cubes, which must not overlap. */
export function leaveGap(cubes: readonly string[]): boolean {
  const sizes = cubes.map((cube) => oneHot(cube.replace(/[01]/g, "").length));
  return cubes.length === 0 || sizes.reduce((sum, size) => sum + size) < oneHot(cubes[0].length);
}

/** A random cube that overlaps none of these, if there is one. They must not overlap each other. */
export function cubeOutside(cubes: readonly string[], random: Random): string | undefined {
  if (!leaveGap(cubes)) return undefined;
  let [found, rests] = ["", cubes];
  while (rests.length > 0) {
    const halves = ["0", "1"].map((bit) => ({
      bit,
      near: rests.filter((rest) => overlap(rest[0], bit)).map((rest) => rest.slice(1)),
    }));
    const { bit, near } = random.pick(halves.filter((half) => leaveGap(half.near)));
    [found, rests] = [found + bit, near];
  }
  return found.padEnd(cubes[0].length, "-");
}
