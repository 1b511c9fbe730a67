/** The HINTs that mark a section: `srai x0, x0, N`, which RISC-V keeps for custom use. */

/** By shift. No one flip makes one into another, and 7 is semihosting's. */
export const MARKERS = { begin: 1, end: 2, handler: 4 } as const;

export const MRET = 0x30200073;

export function marker(name: keyof typeof MARKERS): number {
  return 0x40005013 | (MARKERS[name] << 20);
}
