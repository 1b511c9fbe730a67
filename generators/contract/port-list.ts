/** Lays out the port list of a Verilog module in columns. */

import type { Port } from "./ports.js";
import { range } from "./verilog.js";

const DECLARATION = /^ +(input|output) +(wire|reg) +(\[.*?\] )?(\w+,?) *(\/\/.*)?$/;

/** Puts the declarations among these lines of a port list in columns. */
export function inColumns(text: string): string {
  const lines = text.split("\n");
  const parts = lines.map((line) => DECLARATION.exec(line));
  const rangeColumn = Math.max(...parts.map((part) => part?.[3]?.length ?? 0));
  const codes = parts.map((part) => {
    if (!part) return "";
    const [, direction, kind, bits = "", name] = part;
    return `  ${direction.padEnd(6)} ${kind.padEnd(4)} ${bits.padStart(rangeColumn)}${name}`;
  });
  const commentColumn = Math.max(...codes.map((code) => code.length)) + 2;
  return parts
    .map((part, i) => (part?.[5] ? codes[i].padEnd(commentColumn) + part[5] : codes[i] || lines[i]))
    .join("\n");
}

export function portList(ports: readonly Port[]): string {
  const lines = ports.map(({ direction, vector, width, name, comment }, i) => {
    const code = `  ${direction} wire ${vector ? `${range(width)} ` : ""}${name}`;
    return `${code}${i < ports.length - 1 ? "," : ""}${comment ? ` // ${comment}` : ""}`;
  });
  return inColumns(lines.join("\n"));
}
