import type { Random } from "../../../base/math/random.js";
import type { Cycle, Values } from "../../contract/model.js";
import { type Port, port } from "../../contract/ports.js";
import type { RegisterFile, Request } from "../register-file.js";
import {
  type Bus,
  idleAddress,
  type Master,
  requestOf,
  type SlaveModel,
  type Transfer,
} from "./bus.js";
import { axiLiteMonitor } from "./monitor.js";

const [OKAY, SLVERR] = [0n, 2n];

/** Accepts one request at a time, a cycle after its channels are valid and no response is pending. */
class Slave implements SlaveModel {
  private accepting?: "write" | "read";
  private readonly responses: { write?: bigint; read?: bigint } = {};

  constructor(private readonly file: RegisterFile) {}

  outputs(): Values {
    const { write, read } = this.responses;
    return {
      s_axi_awready_o: BigInt(this.accepting === "write"),
      s_axi_wready_o: BigInt(this.accepting === "write"),
      s_axi_bvalid_o: BigInt(write !== undefined),
      s_axi_bresp_o: write ?? OKAY,
      s_axi_arready_o: BigInt(this.accepting === "read"),
      s_axi_rvalid_o: BigInt(read !== undefined),
      s_axi_rdata_o: this.file.readData,
      s_axi_rresp_o: read ?? OKAY,
    };
  }

  tick(inputs: Values): Request | undefined {
    const { accepting, responses } = this;
    const valid = {
      write: inputs.s_axi_awvalid_i & inputs.s_axi_wvalid_i,
      read: inputs.s_axi_arvalid_i,
    };
    this.accepting = (["write", "read"] as const).find(
      (kind) => valid[kind] && kind !== accepting && responses[kind] === undefined,
    );
    if (inputs.s_axi_bready_i) responses.write = undefined;
    if (inputs.s_axi_rready_i) responses.read = undefined;
    if (!accepting) return undefined;
    const writes = accepting === "write";
    const address = writes ? inputs.s_axi_awaddr_i : inputs.s_axi_araddr_i;
    const request = requestOf(address, BigInt(writes), inputs.s_axi_wdata_i, inputs.s_axi_wstrb_i);
    responses[accepting] = this.file.refuses(request) ? SLVERR : OKAY;
    return request;
  }
}

/** Takes responses at random and does not wait for them, so new requests meet stalled responses. */
class RandomMaster implements Master {
  constructor(
    private readonly addressWidth: number,
    private readonly random: Random,
    private readonly hurried: () => boolean,
  ) {}

  idle(): Values {
    const { random, addressWidth } = this;
    const ready = (): bigint => BigInt(this.hurried() || random.chance(0.4));
    return {
      ...{ s_axi_awvalid_i: 0n, s_axi_awaddr_i: idleAddress(addressWidth, random) },
      ...{
        s_axi_wvalid_i: 0n,
        s_axi_wdata_i: random.mixedBits(32),
        s_axi_wstrb_i: random.mixedBits(4),
      },
      ...{ s_axi_arvalid_i: 0n, s_axi_araddr_i: idleAddress(addressWidth, random) },
      ...{ s_axi_bready_i: ready(), s_axi_rready_i: ready() },
    };
  }

  *transfer({ address, write }: Request): Transfer {
    const { random } = this;
    const channel = (
      name: string,
      values: Values,
    ): { name: string; delay: number; values: Values } => ({
      name,
      delay: this.hurried() ? 0 : random.pick([0, 0, 1, 3]),
      values: { ...values, [`s_axi_${name}valid_i`]: 1n },
    });
    // Half of the writes have a read offered at the same time.
    const reads = !write || (!this.hurried() && random.chance(0.5));
    let open = reads ? [channel("ar", { s_axi_araddr_i: BigInt(address) })] : [];
    if (write) {
      open.push(channel("aw", { s_axi_awaddr_i: BigInt(address) }));
      open.push(channel("w", { s_axi_wdata_i: write.data, s_axi_wstrb_i: write.strobes }));
    }
    for (let cycle = 0; open.length > 0; cycle++) {
      const offered = open.filter(({ delay }) => delay <= cycle);
      const outputs = yield Object.assign(this.idle(), ...offered.map(({ values }) => values));
      open = open.filter(
        (entry) => !offered.includes(entry) || !outputs[`s_axi_${entry.name}ready_o`],
      );
    }
  }
}

function named(name: string, options?: Parameters<typeof port>[1]): [string, Port] {
  return [name.slice(0, -2).toUpperCase(), port(`s_axi_${name}`, options)];
}

function isBehindStall({ inputs, outputs }: Cycle, response: string, request: string): boolean {
  const stalled = outputs[`s_axi_${response}valid_o`] > inputs[`s_axi_${response}ready_i`];
  return stalled && inputs[`s_axi_${request}valid_i`] === 1n;
}

export const axiLite: Bus = {
  title: "AXI4-Lite",
  partial: "bus-axi-lite",
  flops: [
    "axi_accept_write_q",
    "axi_accept_read_q",
    "axi_bvalid_q",
    "axi_rvalid_q",
    "axi_berror_q",
    "axi_rerror_q",
  ].map((name) => ({
    name,
    width: 1,
  })),
  definition: ["amba.com", "AMBA4", "AXI4", "r0p0_0", "AXI4_rtl"],
  vivado: "aximm",
  ports: (width) => [
    ...[named("awvalid_i"), named("awready_o"), named("awaddr_i", { width })],
    ...[
      named("wvalid_i"),
      named("wready_o"),
      named("wdata_i", { width: 32 }),
      named("wstrb_i", { width: 4 }),
    ],
    ...[named("bvalid_o"), named("bready_i")],
    named("bresp_o", { width: 2, qualifier: { valid: "s_axi_bvalid_o" } }),
    ...[named("arvalid_i"), named("arready_o"), named("araddr_i", { width })],
    ...[named("rvalid_o"), named("rready_i")],
    named("rdata_o", { width: 32, qualifier: { valid: "s_axi_rvalid_o" } }),
    named("rresp_o", { width: 2, qualifier: { valid: "s_axi_rvalid_o" } }),
  ],
  slave: (file) => new Slave(file),
  master: (addressWidth, random, hurried) => new RandomMaster(addressWidth, random, hurried),
  rule: "Every request is accepted, and then gets one response, which is steady until it is taken.",
  monitor: axiLiteMonitor,
  assumptions: { bus_valid_stays: "AWVALID, WVALID and ARVALID stay high until their READY." },
  guarantees: {
    bus_accepts: "A request is accepted by its third cycle with no response of its kind pending.",
    bus_answers:
      "BVALID and RVALID are high exactly from the cycle after a request is accepted until the response is taken.",
    bus_takes_one:
      "A write's address and data are accepted together, and no request is accepted while a response of its kind is pending.",
    bus_holds_response: "A response does not change until it is taken.",
  },
  situations: {
    "an address before its data": ({ inputs }) => inputs.s_axi_awvalid_i > inputs.s_axi_wvalid_i,
    "data before its address": ({ inputs }) => inputs.s_axi_wvalid_i > inputs.s_axi_awvalid_i,
    "a read and a write at once": ({ inputs }) =>
      (inputs.s_axi_arvalid_i & inputs.s_axi_awvalid_i & inputs.s_axi_wvalid_i) > 0n,
    "a write behind a stalled response": (now) => isBehindStall(now, "b", "aw"),
    "a read behind a stalled response": (now) => isBehindStall(now, "r", "ar"),
    "an error response": ({ outputs }) => outputs.s_axi_rresp_o === SLVERR,
  },
};
