import type { Signal } from "../../verilog/outline.js";

const WIDEST_COLUMN = 32;

/** Pads `cells` to the longest of them, leaving out any wider than `WIDEST_COLUMN`. */
function padded(cells: readonly string[]): string[] {
  const lengths = cells.map(({ length }) => length).filter((length) => length <= WIDEST_COLUMN);
  return cells.map((cell) => cell.padEnd(Math.max(0, ...lengths)));
}

/** Each range and name, with the names in a column. */
export function shaped(items: readonly Pick<Signal, "shape" | "name">[]): string[] {
  const shapes = padded(items.map(({ shape }) => shape && `${shape} `));
  return items.map(({ name }, i) => shapes[i] + name);
}

/** Lines that declare ports: a header's list, or else statements. */
export function portLines(ports: readonly Signal[], inHeader: boolean): string[] {
  const end = (i: number): string => (inHeader ? (i < ports.length - 1 ? "," : "") : ";");
  const codes = shaped(ports).map(
    (code, i) => `${ports[i].direction.padEnd(6)} wire ${code}${end(i)}`,
  );
  const column = Math.max(...codes.map((code, i) => (ports[i].comment ? code.length : 0)));
  return ports.map(({ comment }, i) =>
    comment ? `${codes[i].padEnd(column)}  // ${comment}` : codes[i],
  );
}
