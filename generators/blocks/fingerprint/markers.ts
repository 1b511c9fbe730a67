/** The HINTs that mark a section: `srai x0, x0, N`, which RISC-V keeps for custom use. */

/** Each marker's shift amount N. No single flipped bit turns one into another; semihosting uses 7. */
export const MARKERS = { begin: 1, end: 2, handler: 4 } as const;

export const [MRET, RETIRQ] = [0x30200073, 0x0400000b];

export function marker(name: keyof typeof MARKERS): number {
  return 0x40005013 | (MARKERS[name] << 20);
}
