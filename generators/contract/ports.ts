import { choice } from "../../base/params.js";

export interface Port {
  readonly name: string;
  readonly direction: "input" | "output";
  readonly width: number;
  /** Declared with a range, even when one bit wide. */
  readonly vector: boolean;
  readonly comment?: string;
  /** For an output that means something only with another high, and in the bytes a third marks. */
  readonly qualifier?: { readonly valid: string; readonly keep?: string };
}

type PortOptions = Partial<Pick<Port, "width" | "comment" | "qualifier">>;

/** A port whose direction follows from its suffix, `_i`, `_ni` or `_o`. */
export function port(name: string, { width, ...rest }: PortOptions = {}): Port {
  const direction = name.endsWith("_o") ? "output" : "input";
  return { name, direction, width: width ?? 1, vector: width !== undefined, ...rest };
}

export const CLOCK = "clk_i";

export const resetParam = choice(
  ["sync-low", "sync-high", "async-low", "async-high"],
  "Reset style: low gives rst_ni, high gives rst_i",
).default("sync-low");

export type ResetStyle = ReturnType<typeof resetParam.parse>;

export interface Reset {
  readonly port: string;
  readonly activeLow: boolean;
  readonly asynchronous: boolean;
}

export function resetOf(style: ResetStyle): Reset {
  const activeLow = style.endsWith("low");
  return {
    port: activeLow ? "rst_ni" : "rst_i",
    activeLow,
    asynchronous: style.startsWith("async"),
  };
}
