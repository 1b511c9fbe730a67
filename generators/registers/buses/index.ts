import { choice, integer } from "../../../base/params.js";
import { apb } from "./apb.js";
import { axiLite } from "./axi-lite.js";
import { wishbone } from "./wishbone.js";

export const BUSES = { apb, "axi-lite": axiLite, wishbone };

export type BusName = keyof typeof BUSES;

/** The parameters of every block with registers. */
export const slaveParams = {
  bus: choice(Object.keys(BUSES) as BusName[], "The bus that the registers are on").default("apb"),
  addressWidth: integer(8, 32, "Width of the bus's byte address; every bit is decoded").default(8),
};
