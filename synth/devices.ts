/** How each device family is synthesized, and what its cells count as. */

export interface CellCount {
  readonly luts: number;
  readonly flipFlops: number;
  /** Bits of carry chain. */
  readonly carries: number;
  /** Block and distributed RAM cells. */
  readonly rams: number;
  /** Hard multipliers, such as DSP48E1. */
  readonly dsps: number;
  /** Multiplexers between LUTs, such as MUXF7. */
  readonly muxes: number;
}

export interface CellKind extends Partial<CellCount> {
  readonly pattern: RegExp;
  /** The LUT levels that the cell adds to a path. If this is absent, paths end at the cell. */
  readonly levels?: number;
  /** Inputs that belong to a carry chain, and add no level. */
  readonly chained?: readonly string[];
}

export interface Device {
  readonly synth: string;
  readonly cells: readonly CellKind[];
}

export const DEVICES = {
  ice40: {
    synth: "synth_ice40",
    cells: [
      { pattern: /^SB_LUT4$/, luts: 1, levels: 1 },
      { pattern: /^SB_CARRY$/, carries: 1, levels: 0 },
      { pattern: /^SB_DFF/, flipFlops: 1 },
      { pattern: /^SB_(SP)?RAM/, rams: 1 },
      { pattern: /^SB_MAC16$/, dsps: 1 },
    ],
  },
  ecp5: {
    synth: "synth_ecp5",
    cells: [
      { pattern: /^LUT4$/, luts: 1, levels: 1 },
      { pattern: /^CCU2C$/, luts: 2, carries: 2, levels: 1, chained: ["CIN"] },
      { pattern: /^(PFUMX|L6MUX21)$/, muxes: 1, levels: 0 },
      { pattern: /^TRELLIS_FF$/, flipFlops: 1 },
      { pattern: /^(DP16KD|PDPW16KD|TRELLIS_DPR16X4)$/, rams: 1 },
      { pattern: /^MULT18X18D$/, dsps: 1 },
    ],
  },
  xc7: {
    synth: "synth_xilinx -family xc7 -flatten -noiopad -noclkbuf",
    cells: [
      { pattern: /^(LUT[1-6]|INV)$/, luts: 1, levels: 1 },
      { pattern: /^SRLC?(16|32)E$/, luts: 1 },
      { pattern: /^CARRY4$/, carries: 4, levels: 0 },
      { pattern: /^MUXF[78]$/, muxes: 1, levels: 0 },
      { pattern: /^FD[RSCP]E/, flipFlops: 1 },
      { pattern: /^RAM/, rams: 1 },
      { pattern: /^DSP48/, dsps: 1 },
    ],
  },
} satisfies Record<string, Device>;

export type DeviceName = keyof typeof DEVICES;

export const DEVICE_NAMES = Object.keys(DEVICES) as DeviceName[];
