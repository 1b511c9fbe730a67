import type { Constant, Signal } from "../../contract/user-module.js";

const WIDEST_COLUMN = 37;

export type Net = Pick<Signal, "name" | "type" | "shape" | "array">;

/** Pads `cells` to the longest of them, leaving out any wider than `WIDEST_COLUMN`. */
function padded(cells: readonly string[]): string[] {
  const lengths = cells.map(({ length }) => length).filter((length) => length <= WIDEST_COLUMN);
  return cells.map((cell) => cell.padEnd(Math.max(0, ...lengths)));
}

/** Each declaration, with the names in a column. */
export function netLines(nets: readonly Net[]): string[] {
  const types = padded(nets.map(({ type = "wire", shape }) => `${type} ${shape && `${shape} `}`));
  return nets.map(({ name, array }, i) => types[i] + name + (array?.suffix ?? ""));
}

export function constantLines(constants: readonly Constant[], inColumns: boolean): string[] {
  const cells = constants.map(({ shape }) => shape && `${shape} `);
  const shapes = inColumns ? padded(cells) : cells;
  return constants.map(({ keyword, name, suffix }, i) => `${keyword} ${shapes[i]}${name}${suffix}`);
}

/** Lines that declare ports: a header's list, or else statements. */
export function portLines(ports: readonly Signal[], inHeader: boolean): string[] {
  const end = (i: number): string => (inHeader ? (i < ports.length - 1 ? "," : "") : ";");
  const codes = netLines(ports).map(
    (code, i) => `${ports[i].direction.padEnd(6)} ${code}${end(i)}`,
  );
  const column = Math.max(...codes.map((code, i) => (ports[i].comment ? code.length : 0)));
  return ports.map(({ comment }, i) =>
    comment ? `${codes[i].padEnd(column)}  // ${comment}` : codes[i],
  );
}
