import { describe, it } from "vitest";
import { busProperties } from "../../generators/registers/properties.js";
import { slaveModules, slavePorts } from "../../generators/registers/slave.js";
import { expectBrokenVariantFails, expectProved, partWith } from "../support/formal.js";
import { SAMPLE_BODY, sampleSlave } from "../support/registers.js";

function slaveOn(bus, reset) {
  const slave = sampleSlave(bus);
  const ports = slavePorts(slave);
  const modules = slaveModules({ slave, ports, flops: [], view: {} });
  return partWith({
    body: SAMPLE_BODY,
    view: modules[0].view,
    ports: { fault_i: 1, level_i: 4, ...Object.fromEntries(ports.map((p) => [p.name, p.width])) },
    sets: [busProperties(slave, modules)],
    reset,
  });
}

const IN_THE_REGISTERS = [
  ["bus_decodes", "{bus_addr[7:2], 2'b0}", "{1'b0, bus_addr[6:2], 2'b0}"],
  ["bus_decodes", "== 8'h04 && control_lock_q)", "== 8'h04 && 1'b0)"],
  ["bus_reads_back", "limit_write[1] ? bus_wdata", "limit_write[0] ? bus_wdata"],
  ["bus_reads_back", " && !control_lock_q ? bus_wstrb", " ? bus_wstrb"],
  ["bus_set_wins", "fault_i | (", "(fault_i && !status_write[0]) | ("],
  ["bus_fields_stored", "limit_value_q <= 16'h1234", "limit_value_q <= 16'h1235"],
];

const IN_THE_ADAPTER = {
  apb: [
    ["bus_answers", "pready_o  = 1'b1", "pready_o = !bus_error"],
    ["bus_is_quiet", "psel_i && penable_i && bus_error", "penable_i && bus_error"],
    ["bus_writes_once", "psel_i && penable_i && pwrite_i", "psel_i && pwrite_i"],
    ["bus_decodes", "psel_i && penable_i && bus_error", "bus_write && bus_error"],
    ["bus_reads_back", "!penable_i && !pwrite_i", "penable_i && !pwrite_i"],
  ],
  wishbone: [
    ["bus_answers", "wb_respond_q && !wb_error_q", "wb_respond_q"],
    ["bus_is_quiet", "wb_ack_o = wb_selected && ", "wb_ack_o = "],
    ["bus_writes_once", "!wb_respond_q && wb_we_i", "wb_we_i"],
    ["bus_decodes", "wb_selected && bus_error", "bus_read && bus_error"],
    ["bus_reads_back", "bus_wstrb = wb_sel_i", "bus_wstrb = 4'hF"],
  ],
  "axi-lite": [
    ["bus_accepts", "!axi_rvalid_q && !axi_start_write", "!axi_rvalid_q && !s_axi_awvalid_i"],
    ["bus_answers", "(axi_rvalid_q && !s_axi_rready_i)", "1'b0"],
    ["bus_takes_one", " && !axi_bvalid_q;", ";"],
    ["bus_holds_response", "if (axi_accept_write_q) axi_berror_q", "axi_berror_q"],
    ["bus_writes_once", "s_axi_awvalid_i && s_axi_wvalid_i", "s_axi_awvalid_i"],
    ["bus_decodes", "{axi_rerror_q, 1'b0}", "{1'b0, axi_rerror_q}"],
    ["bus_reads_back", " && !axi_start_write", ""],
  ],
};

describe.each(Object.keys(IN_THE_ADAPTER))("the properties of %s", (bus) => {
  it.each(["sync-low", "async-high"])("are proved with a %s reset", (reset) =>
    expectProved(slaveOn(bus, reset)),
  );

  it.each([...IN_THE_ADAPTER[bus], ...(bus === "apb" ? IN_THE_REGISTERS : [])])(
    "%s fails if %s is changed",
    (label, from, to) => expectBrokenVariantFails(slaveOn(bus), label, [from, to]),
  );
});
