/** Builds assembly code that has one correct path, and counts the instructions on that path. */

import { hex } from "../../../base/math/bits.js";

/** The label that a wrong result branches to. */
export const FAIL = "9f";

/** The register that holds the expected value of a result. */
export const EXPECTED = "t0";

export class Path {
  readonly lines: string[] = [];
  count = 0;

  /** Adds instructions to the path. Each must be one machine instruction: no `li`, `la` or `call`. */
  run(...instructions: string[]): void {
    this.lines.push(...instructions.map((text) => `  ${text}`));
    this.count += instructions.length;
  }

  /** Adds a jump to `1f` that must be taken. It skips a jump to FAIL, which gets `label`. */
  takenJump(jump: string, label?: string): void {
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
    if (value !== 0) this.load(EXPECTED, value);
    this.run(`bne ${register}, ${value === 0 ? "zero" : EXPECTED}, ${FAIL}`);
  }
}
