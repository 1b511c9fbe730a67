/** Trap entries that a core has at a fixed distance from its reset address. No code refers to them. */

import { decode } from "./decode.js";
import { type Dialect, RETIRQ } from "./extensions.js";
import type { Image } from "./image.js";

/** PicoRV32's default distance from PROGADDR_RESET to PROGADDR_IRQ. */
const PICORV32_IRQ = 0x10;
/** Ibex starts after a table of 32 jumps, which is aligned to 256 bytes. */
const [IBEX_SLOTS, IBEX_ALIGNMENT] = [32, 256];

function hasRetirq({ code }: Image): boolean {
  const word = Buffer.alloc(4);
  word.writeUInt32LE(RETIRQ);
  return code.some(({ bytes }) => {
    const content = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    let at = content.indexOf(word);
    while (at % 2 === 1) at = content.indexOf(word, at + 1);
    return at >= 0;
  });
}

function ibexTable(image: Image): number[] {
  const base = image.elf.entry - 4 * IBEX_SLOTS;
  if (base % IBEX_ALIGNMENT !== 0 || !image.codeAt(base)) return [];
  const slots = Array.from({ length: IBEX_SLOTS }, (_, i) => base + 4 * i);
  const words = slots.map((slot) => decode(image.read(slot, 4) ?? 0));
  const isJump = words.map(({ op, rd }) => op === "jal" && rd === 0);
  // An unused slot is empty, a nop or an mret. Anything else is ordinary code.
  const isTable = words.every(
    ({ word, op, rd }, i) =>
      isJump[i] || word === 0 || op === "mret" || (op === "addi" && rd === 0),
  );
  return isTable && isJump[0] ? slots.filter((_, i) => isJump[i] || words[i].op === "mret") : [];
}

export function fixedEntries(image: Image, { retirq }: Dialect): number[] {
  return retirq && hasRetirq(image) ? [image.elf.entry + PICORV32_IRQ] : ibexTable(image);
}
