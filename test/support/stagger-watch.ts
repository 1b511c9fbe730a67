/** Watches a staggering monitor from its ports alone. It knows nothing of the model or the RTL. */

import { indices } from "../../base/math/bits.js";

/** The write that takes effect in a cycle, as [address, data]. */
const WRITES = {
  apb: ({ inputs: i }) => i.psel_i & i.penable_i & i.pwrite_i && [i.paddr_i, i.pwdata_i],
  "axi-lite": ({ inputs: i, outputs: o }) =>
    i.s_axi_awvalid_i & o.s_axi_awready_o && [i.s_axi_awaddr_i, i.s_axi_wdata_i],
  wishbone: ({ inputs: i, outputs: o }) =>
    i.wb_cyc_i & i.wb_stb_i & i.wb_we_i & ~(o.wb_ack_o | o.wb_err_o) && [i.wb_adr_i, i.wb_dat_i],
};

/** How often a core retired beside another that was running, and the cycles where it was too near. */
export function watchDistances({ parameters, slave }, cycles) {
  const { cores, lanes, slip, bus } = parameters;
  const nameAt = (address) => slave.registers.find(({ offset }) => offset === Number(address)).name;
  let [minimum, joined, inside, checked] = [0, -1n, new Map(), 0];
  const together = (a, b) =>
    indices(Math.abs(a - b)).every((i) => (joined >> BigInt(Math.min(a, b) + i)) & 1n);
  const violations = [];
  for (const [at, cycle] of cycles.entries()) {
    const lanesOf = (c) => (cycle.inputs.retire_i >> BigInt(c * lanes)) % 2n ** BigInt(lanes);
    const retired = indices(cores).map((c) => lanesOf(c).toString(2).replaceAll("0", "").length);
    for (const [c, own] of inside) {
      const after = own.count + retired[c];
      if (retired[c] === 0 || after <= slip) continue;
      for (const [d, other] of inside) {
        if (d === c || !together(c, d) || other.count <= slip) continue;
        checked++;
        if (other.count - after < minimum && own.count - other.count < minimum) violations.push(at);
      }
    }
    for (const [c, own] of inside) own.count += retired[c];

    const [address, data] = WRITES[bus](cycle) || [];
    const name = address === undefined ? "" : nameAt(address);
    if (name === "config")
      [minimum, inside] = [Number(data & 0x7fffn) || parameters.minimum, new Map()];
    if (name === "links") joined = data;
    if (!name.startsWith("critical")) continue;
    const core = Number(name.at(-1));
    if (data) inside.set(core, { count: 0 });
    else inside.delete(core);
  }
  return { checked, violations };
}

function axiFaults(cycles) {
  const faults = [];
  for (const [response, request, payload] of [
    ["b", "aw", ["bresp"]],
    ["r", "ar", ["rresp", "rdata"]],
  ]) {
    let owed = 0n;
    let stalled = false;
    for (const [at, { inputs, outputs, reset }] of cycles.entries()) {
      const pin = (name) => inputs[`s_axi_${name}_i`] ?? outputs[`s_axi_${name}_o`];
      const shown = [`${response}valid`, ...payload].map(pin).join();
      const accepted = pin(`${request}valid`) & pin(`${request}ready`);
      if (pin(`${response}valid`) !== owed && !reset)
        faults.push(`${at}: a response is lost or early`);
      if (stalled && shown !== stalled && !reset) faults.push(`${at}: a stalled response changed`);
      if (request === "aw" && accepted !== (pin("wvalid") & pin("wready")))
        faults.push(`${at}: half a write`);
      stalled = !reset && pin(`${response}valid`) > pin(`${response}ready`) && shown;
      owed = reset ? 0n : owed + accepted - (pin(`${response}valid`) & pin(`${response}ready`));
    }
  }
  return faults;
}

/** Breaches of each bus's rules. */
export const BUS_FAULTS = {
  apb: (cycles) =>
    cycles.filter(
      ({ inputs: i, outputs: o }) => o.pslverr_o > (i.psel_i & i.penable_i & o.pready_o),
    ),
  "axi-lite": axiFaults,
  wishbone: (cycles) =>
    cycles.filter(({ inputs: i, outputs: o }, at) => {
      const before = cycles[at - 1]?.outputs ?? o;
      const answers = o.wb_ack_o + o.wb_err_o;
      return (
        answers > (i.wb_cyc_i & i.wb_stb_i) || answers + before.wb_ack_o + before.wb_err_o > 1n
      );
    }),
};
