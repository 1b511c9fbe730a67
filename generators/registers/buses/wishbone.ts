import type { Values } from "../../contract/model.js";
import { port } from "../../contract/ports.js";
import { type Bus, idleAddress, requestOf } from "./bus.js";
import { wishboneMonitor } from "./monitor.js";

export const wishbone: Bus = {
  title: "Wishbone B4, classic",
  partial: "bus-wishbone",
  flops: [
    { name: "wb_respond_q", width: 1 },
    { name: "wb_error_q", width: 1 },
  ],
  definition: ["opencores.org", "interface", "wishbone", "b4", "wishbone.absDef"],
  ports: (addressWidth) => [
    ["cyc", port("wb_cyc_i")],
    ["stb", port("wb_stb_i")],
    ["we", port("wb_we_i")],
    ["adr", port("wb_adr_i", { width: addressWidth, comment: "byte address" })],
    ["dat_ms", port("wb_dat_i", { width: 32 })],
    ["sel", port("wb_sel_i", { width: 4 })],
    ["dat_sm", port("wb_dat_o", { width: 32, qualifier: { valid: "wb_ack_o" } })],
    ["ack", port("wb_ack_o")],
    ["err", port("wb_err_o")],
  ],
  slave(file) {
    let response: "ack" | "err" | undefined;
    return {
      outputs: ({ wb_cyc_i, wb_stb_i }) => ({
        wb_dat_o: file.readData,
        wb_ack_o: wb_cyc_i & wb_stb_i & BigInt(response === "ack"),
        wb_err_o: wb_cyc_i & wb_stb_i & BigInt(response === "err"),
      }),
      tick({ wb_cyc_i, wb_stb_i, wb_we_i, wb_adr_i, wb_dat_i, wb_sel_i }) {
        const request =
          wb_cyc_i && wb_stb_i && !response
            ? requestOf(wb_adr_i, wb_we_i, wb_dat_i, wb_sel_i)
            : undefined;
        response = request && (file.refuses(request) ? "err" : "ack");
        return request;
      },
    };
  },
  master(addressWidth, random, hurried) {
    function idle(): Values {
      const [wb_cyc_i, wb_stb_i] = random.pick([
        [0n, 0n],
        [1n, 0n],
        [0n, 1n],
      ]);
      const unused = {
        wb_adr_i: idleAddress(addressWidth, random),
        wb_dat_i: random.mixedBits(32),
      };
      return {
        wb_cyc_i,
        wb_stb_i,
        wb_we_i: random.mixedBits(1),
        wb_sel_i: random.mixedBits(4),
        ...unused,
      };
    }
    return {
      idle,
      *transfer({ address, write }) {
        const control = { wb_cyc_i: 1n, wb_stb_i: 1n, wb_we_i: BigInt(write !== undefined) };
        const data: Values = write ? { wb_dat_i: write.data, wb_sel_i: write.strobes } : {};
        const held = { ...idle(), ...control, ...data, wb_adr_i: BigInt(address) };
        if (!write && !hurried() && random.chance(0.1)) {
          // The master abandons this read before it is acknowledged.
          yield held;
          yield idle();
        }
        for (let outputs = yield held; !(outputs.wb_ack_o | outputs.wb_err_o); )
          outputs = yield held;
      },
    };
  },
  rule: "Every request gets either ACK or ERR in its second cycle, and both are low otherwise.",
  monitor: wishboneMonitor,
  guarantees: {
    bus_answers: "A request gets either ACK or ERR in its second cycle.",
    bus_is_quiet: "ACK and ERR are low in a request's first cycle, and without CYC and STB.",
  },
  situations: {
    "transfers back to back": (now, before) =>
      (before.outputs.wb_ack_o & now.inputs.wb_cyc_i & now.inputs.wb_stb_i) > 0n,
    "STB without CYC": ({ inputs }) => inputs.wb_stb_i > inputs.wb_cyc_i,
    "an error response": ({ outputs }) => outputs.wb_err_o === 1n,
  },
};
