import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal, masked } from "../../contract/verilog.js";
import { takesWord } from "../../parts/compactor/bus.js";
import type { MisrParams } from "./params.js";

interface PropertiesView {
  readonly width: number;
  readonly dataWidth: number;
  /** Of `x * sum + data`, before it is reduced. */
  readonly dividendWidth: number;
  readonly divisor: string;
  readonly init: string;
  readonly data: string;
  readonly takesWord: string;
}

const body = template<PropertiesView>("blocks/misr/properties");

export function misrProperties(misr: MisrParams): PropertySet {
  const { width, dataWidth } = misr;
  return {
    guarantees: {
      starts_at_init: "After a reset or a clear, the sum is the initial value.",
      holds_when_idle: "The sum does not change in a cycle without a word.",
      takes_each_word: "A word makes the sum x * sum + data, modulo the polynomial.",
    },
    body: body({
      width,
      dataWidth,
      dividendWidth: Math.max(width + 1, dataWidth),
      divisor: literal(width + 1, misr.poly | (1n << BigInt(width))),
      init: literal(width, misr.init),
      data: misr.keep ? masked("data_i", "keep_i", dataWidth / 8) : "data_i",
      takesWord: takesWord(misr),
    }),
  };
}
