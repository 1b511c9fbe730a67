import { describe, expect, it } from "vitest";
import { Random } from "../../base/math/random.js";
import { judgeRun } from "../../generators/contract/oracle.js";
import { BUSES } from "../../generators/registers/buses/index.js";
import { busOracle } from "../../generators/registers/oracle.js";
import { RegisterFile } from "../../generators/registers/register-file.js";
import { sampleSlave } from "../support/registers.js";

const same = (value) => value;

/** Random accesses to the model, with a fault in what reaches its registers or in its outputs. */
function judged(bus, { request = same, refuses, outputs = same } = {}) {
  const slave = sampleSlave(bus);
  const random = new Random(1);
  const master = BUSES[bus].master(8, random, () => false);
  const cycles = [];
  for (let run = 0; run < 10; run++) {
    const file = new RegisterFile(slave);
    if (refuses) file.refuses = refuses;
    const model = BUSES[bus].slave(file);
    const step = (inputs) => {
      const shown = model.outputs(inputs);
      cycles.push({ inputs, outputs: { ...shown, ...outputs(shown, inputs) } });
      const taken = model.tick(inputs);
      if (taken) file.apply(request(taken));
      return shown;
    };
    for (let i = 0; i < 30; i++) {
      const write = { data: random.mixedBits(32), strobes: random.mixedBits(4) };
      const address = random.pick([0, 4, 4, 4, 6, 8, 12, 0x84]);
      const transfer = master.transfer({ address, write: random.chance(0.5) ? write : undefined });
      for (let next = transfer.next({}); !next.done; ) next = transfer.next(step(next.value));
      if (random.chance(0.3)) step(master.idle());
    }
    cycles.push({ inputs: {}, outputs: {}, reset: true });
  }
  const { broken, untested } = judgeRun(busOracle(slave), cycles);
  expect(untested).toEqual([]);
  return broken.map(({ claim }) => claim);
}

describe.each(Object.keys(BUSES))("the oracle of %s", (bus) => {
  it("agrees with the model", () => expect(judged(bus)).toEqual([]));

  it.each([
    [
      "ignores the strobes",
      "bus_reads_back",
      { request: (r) => ({ ...r, write: r.write && { ...r.write, strobes: 15n } }) },
    ],
    [
      "aliases addresses",
      "bus_reads_back",
      { request: (r) => ({ ...r, address: r.address % 128 }) },
    ],
    ["ignores a lock", "bus_decodes", { refuses: ({ address }) => address >= 12 }],
  ])("finds a slave that %s", (_, claim, fault) => expect(judged(bus, fault)).toContain(claim));
});

it.each([
  [
    "apb",
    "PSLVERR in a setup phase",
    (o, i) => ({ pslverr_o: o.pslverr_o | (i.psel_i & ~i.penable_i) }),
  ],
  ["apb", "no PREADY with an error", (o) => ({ pready_o: 1n - o.pslverr_o })],
  ["wishbone", "ACK with ERR", (o) => ({ wb_ack_o: o.wb_ack_o | o.wb_err_o })],
  ["wishbone", "ACK without CYC", (o, i) => ({ wb_ack_o: i.wb_cyc_i ? o.wb_ack_o : i.wb_stb_i })],
  [
    "axi-lite",
    "BVALID with the handshake",
    (o) => ({ s_axi_bvalid_o: o.s_axi_bvalid_o | o.s_axi_wready_o }),
  ],
  [
    "axi-lite",
    "RVALID that waits for RREADY",
    (o, i) => ({ s_axi_rvalid_o: o.s_axi_rvalid_o & i.s_axi_rready_i }),
  ],
  [
    "axi-lite",
    "data that changes in a stall",
    (o, i) => ({ s_axi_rdata_o: o.s_axi_rdata_o * i.s_axi_rready_i }),
  ],
  ["axi-lite", "EXOKAY", (o) => ({ s_axi_bresp_o: o.s_axi_bresp_o / 2n })],
  ["axi-lite", "no WREADY", () => ({ s_axi_wready_o: 0n })],
])("the oracle of %s finds %s", (bus, _, outputs) =>
  expect(judged(bus, { outputs })).toContain("bus_protocol"),
);
