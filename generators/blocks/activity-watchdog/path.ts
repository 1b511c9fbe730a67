/** Assembly with one right path through it, and the number of instructions on that path. */

import { hex } from "../../../base/math/bits.js";

/** Where a wrong result goes. */
export const FAIL = "9f";

/** Holds the value that a result should have. */
export const WANTED = "t0";

export class Path {
  readonly lines: string[] = [];
  count = 0;

  /** Each must be one machine instruction, so no `li`, `la` or `call`. */
  run(...instructions: string[]): void {
    this.lines.push(...instructions.map((text) => `  ${text}`));
    this.count += instructions.length;
  }

  /** `jump` must go to `1f`, over an instruction that fails, and that may have a `label`. */
  leap(jump: string, label?: string): void {
    this.run(jump);
    if (label) this.lines.push(label);
    this.lines.push(`  jal zero, ${FAIL}`, "1:");
  }

  directive(text: string): void {
    this.lines.push(`  ${text}`);
  }

  load(register: string, value: number): void {
    const low = (value << 20) >> 20;
    const high = (value - low) >>> 12;
    if (high !== 0) this.run(`lui ${register}, ${hex(BigInt(high))}`);
    if (high === 0 || low !== 0) this.run(`addi ${register}, ${high ? register : "zero"}, ${low}`);
  }

  expect(register: string, value: number): void {
    if (value !== 0) this.load(WANTED, value);
    this.run(`bne ${register}, ${value === 0 ? "zero" : WANTED}, ${FAIL}`);
  }
}
