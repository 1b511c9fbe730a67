import { port } from "../../contract/ports.js";
import { type Bus, idleAddress, requestOf } from "./bus.js";
import { apbMonitor } from "./monitor.js";

export const apb: Bus = {
  title: "APB4",
  partial: "bus-apb",
  flops: [],
  definition: ["amba.com", "AMBA4", "APB4", "r0p0_0", "APB4_rtl"],
  vivado: "apb",
  ports: (addressWidth) => [
    ["PSEL", port("psel_i")],
    ["PENABLE", port("penable_i")],
    ["PWRITE", port("pwrite_i")],
    ["PADDR", port("paddr_i", { width: addressWidth })],
    ["PWDATA", port("pwdata_i", { width: 32 })],
    ["PSTRB", port("pstrb_i", { width: 4, comment: "tie to 4'hF on APB3" })],
    ["PRDATA", port("prdata_o", { width: 32 })],
    ["PREADY", port("pready_o")],
    ["PSLVERR", port("pslverr_o")],
  ],
  slave: (file) => ({
    outputs({ psel_i, penable_i, pwrite_i, paddr_i }) {
      const refused = file.refuses(requestOf(paddr_i, pwrite_i, 0n, 0n));
      return {
        prdata_o: file.readData,
        pready_o: 1n,
        pslverr_o: psel_i & penable_i & BigInt(refused),
      };
    },
    // A read is decoded in its setup phase, and a write in its access phase.
    tick: ({ psel_i, penable_i, pwrite_i, paddr_i, pwdata_i, pstrb_i }) =>
      psel_i && penable_i === pwrite_i
        ? requestOf(paddr_i, pwrite_i, pwdata_i, pstrb_i)
        : undefined,
  }),
  master: (addressWidth, random) => ({
    idle: () => ({
      psel_i: 0n,
      penable_i: random.mixedBits(1),
      pwrite_i: random.mixedBits(1),
      paddr_i: idleAddress(addressWidth, random),
      pwdata_i: random.mixedBits(32),
      pstrb_i: random.mixedBits(4),
    }),
    *transfer({ address, write }) {
      const held = {
        psel_i: 1n,
        pwrite_i: BigInt(write !== undefined),
        paddr_i: BigInt(address),
        pwdata_i: write?.data ?? random.mixedBits(32),
        pstrb_i: write?.strobes ?? 0n,
      };
      yield { ...held, penable_i: 0n };
      while (!(yield { ...held, penable_i: 1n }).pready_o);
    },
  }),
  rule: "Every transfer ends in its first access cycle, and PSLVERR is low in any other cycle.",
  monitor: apbMonitor,
  guarantees: {
    bus_answers: "A transfer has no wait states.",
    bus_is_quiet: "PSLVERR is low outside an access phase.",
  },
  situations: {
    "transfers back to back": (now, before) =>
      (before.inputs.psel_i & before.inputs.penable_i & now.inputs.psel_i) > 0n,
    "PENABLE for another peripheral": ({ inputs }) => inputs.penable_i > inputs.psel_i,
    "an error response": ({ outputs }) => outputs.pslverr_o === 1n,
  },
};
