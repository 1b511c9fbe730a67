/** What the charts of every report share. */

export interface Chart {
  readonly title: string;
  readonly option: Record<string, unknown>;
  /** It has so few bars that it needs little height. */
  readonly isLow?: boolean;
}

/** Okabe and Ito's colours, which the colour-blind can tell apart, and two more. */
export const COLOURS = [
  "#0072B2",
  "#D55E00",
  "#009E73",
  "#CC79A7",
  "#E69F00",
  "#56B4E9",
  "#6A3D9A",
  "#8C6D31",
];
