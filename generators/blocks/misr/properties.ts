import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import {
  type CompactorPropertiesView,
  compactorProperties,
} from "../../parts/compactor/properties.js";
import type { MisrParams } from "./params.js";

interface PropertiesView extends CompactorPropertiesView {
  /** Of `x * sum + data`, before it is reduced. */
  readonly dividendWidth: number;
  readonly poly: string;
}

const body = template<PropertiesView>("blocks/misr/properties");

export function misrProperties(misr: MisrParams): PropertySet {
  const { width, dataWidth, poly } = misr;
  const step = "A word makes the sum x * sum + data, modulo the polynomial.";
  const { view, ...common } = compactorProperties({ ...misr, latency: 1, step });
  const dividendWidth = Math.max(width + 1, dataWidth);
  return { ...common, body: body({ ...view, dividendWidth, poly: literal(width, poly) }) };
}
