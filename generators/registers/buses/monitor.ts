/** Monitors of the three protocols. Each turns a bus's ports into requests and their answers. */

import type { PortCycle } from "../../contract/oracle.js";
import type { Request } from "../register-file.js";

/** How a request must be answered. */
export interface Expectation {
  readonly request: Request;
  /** Undefined if that depends on a lock which hardware changes. */
  readonly isRefused: boolean | undefined;
  /** For a read, each bit of the data that is known. */
  readonly bits: readonly (bigint | undefined)[];
}

export interface Answer {
  readonly isError: boolean;
  /** Absent where the protocol gives it no meaning. */
  readonly data?: bigint;
}

export interface Listener {
  /** Whether the slave keeps `rule` in this cycle. */
  keeps(holds: boolean, rule: string): void;
  request(request: Request): Expectation;
  answer(expected: Expectation, answer: Answer): void;
}

/** Made at a reset, and called for each cycle after it. */
export type Monitor = (cycle: PortCycle, listener: Listener) => void;

export function apbMonitor(): Monitor {
  let wasInSetup = false;
  return ({ inputs, outputs }, listener) => {
    const isInAccess = inputs.psel_i === 1n && inputs.penable_i === 1n;
    if (isInAccess) {
      listener.keeps(outputs.pready_o === 1n, "PREADY is high in an access phase.");
      const write = inputs.pwrite_i
        ? { data: inputs.pwdata_i, strobes: inputs.pstrb_i }
        : undefined;
      const expected = listener.request({ address: Number(inputs.paddr_i), write });
      const data = wasInSetup ? outputs.prdata_o : undefined;
      listener.answer(expected, { isError: outputs.pslverr_o === 1n, data });
    } else listener.keeps(outputs.pslverr_o === 0n, "PSLVERR is low outside an access phase.");
    wasInSetup = inputs.psel_i === 1n && !isInAccess;
  };
}

export function wishboneMonitor(): Monitor {
  let open: Expectation | undefined;
  return ({ inputs, outputs }, listener) => {
    const isSelected = inputs.wb_cyc_i === 1n && inputs.wb_stb_i === 1n;
    const answers = outputs.wb_ack_o + outputs.wb_err_o;
    if (isSelected && open) {
      listener.keeps(answers === 1n, "A request gets either ACK or ERR in its second cycle.");
      const isError = outputs.wb_err_o === 1n;
      listener.answer(open, { isError, data: isError ? undefined : outputs.wb_dat_o });
    } else listener.keeps(answers === 0n, "ACK and ERR are low unless a request is open.");
    const write = inputs.wb_we_i ? { data: inputs.wb_dat_i, strobes: inputs.wb_sel_i } : undefined;
    const starts = isSelected && !open;
    open = starts ? listener.request({ address: Number(inputs.wb_adr_i), write }) : undefined;
  };
}

/** The cycles for which a request may wait, if no response of its kind is pending. */
const LONGEST_AXI_WAIT = 2;

/** The writes or the reads of an AXI4-Lite bus. */
class AxiDirection {
  private readonly open: Expectation[] = [];
  private stalled?: string;
  private waited = 0;

  constructor(
    private readonly requests: readonly string[],
    private readonly response: "b" | "r",
  ) {}

  observe({ inputs, outputs }: PortCycle, listener: Listener, request: Request): void {
    const { open, requests, response } = this;
    const name = `${response.toUpperCase()}VALID`;
    const isValid = outputs[`s_axi_${response}valid_o`] === 1n;
    const code = outputs[`s_axi_${response}resp_o`];
    const data = response === "r" ? outputs.s_axi_rdata_o : undefined;
    const isPending = open.length > 0;
    listener.keeps(isValid === isPending, `${name} is high exactly while a response is owed.`);
    if (isValid && isPending) {
      const shown = `${code} ${data}`;
      listener.keeps(
        shown === (this.stalled ?? shown),
        `A response is steady while ${name} is high.`,
      );
      listener.keeps(code % 2n === 0n, "A response is OKAY or SLVERR.");
      listener.answer(open[0], { isError: code !== 0n, data });
      this.stalled = inputs[`s_axi_${response}ready_i`] ? undefined : shown;
      if (this.stalled === undefined) open.shift();
    }
    const offered = requests.filter((channel) => inputs[`s_axi_${channel}valid_i`]);
    const taken = offered.filter((channel) => outputs[`s_axi_${channel}ready_o`]);
    const isTaken = taken.length === requests.length;
    listener.keeps(isTaken || taken.length === 0, "A write's address and data are taken together.");
    if (isTaken) open.push(listener.request(request));
    const waits = offered.length === requests.length && !isTaken && !isPending;
    this.waited = waits ? this.waited + 1 : 0;
    listener.keeps(this.waited <= LONGEST_AXI_WAIT, "A request is accepted by its third cycle.");
  }
}

export function axiLiteMonitor(): Monitor {
  const [writes, reads] = [new AxiDirection(["aw", "w"], "b"), new AxiDirection(["ar"], "r")];
  return (cycle, listener) => {
    const { inputs } = cycle;
    const write = { data: inputs.s_axi_wdata_i, strobes: inputs.s_axi_wstrb_i };
    writes.observe(cycle, listener, { address: Number(inputs.s_axi_awaddr_i), write });
    reads.observe(cycle, listener, { address: Number(inputs.s_axi_araddr_i) });
  };
}
