import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import { type FlowParams, LATENCY } from "./params.js";
import { type TimerView, timerView } from "./view.js";

interface PropertiesView {
  readonly loadable: boolean;
  readonly hasHandlers: boolean;
  readonly hasJunk: boolean;
  readonly hasMicroOps: boolean;
  /** The range of the address bits that vary within the table. */
  readonly address: string;
  /** An expression for the retiring PC being in one of the table's windows. */
  readonly inWindows: string;
  readonly timer: TimerView | false;
}

const body = template<PropertiesView>("blocks/flow-monitor/properties");

export function flowProperties({ layout, timeout, gate, bus, rules }: FlowParams): PropertySet {
  const [loadable, timer] = [bus !== "none", timeout > 0 && timerView(timeout)];
  const [hasJunk, hasMicroOps] = [
    rules.quirks.has("junk-above-compressed"),
    rules.zcmp === "kinds",
  ];
  const later = `raises the alarm ${LATENCY} clocks later`;
  const inCheck = (name: string, width = 1): { path: string; width: number } => ({
    path: `check.${name}`,
    width,
  });
  const windows = layout.windows.map(
    ({ start, end }) => `rvfi_pc_rdata_i - ${literal(32, start)} < ${literal(32, end - start)}`,
  );
  return {
    guarantees: {
      wrong_address_alarms: `An instruction at an odd address, or outside the table, ${later}.`,
      wrong_parity_alarms: `An instruction whose parity is not the table's ${later}${hasMicroOps ? ", unless it traps or may be of Zcmp" : ""}.`,
      broken_flow_alarms: `After a 32-bit load, store or arithmetic instruction, any PC but the following one or a trap entry ${later}.`,
      idle_core_alarms:
        timer && `${timeout} cycles without a retirement or sleep_i raise the alarm.`,
      no_alarm_without_reason: `The alarm rises only for a retirement${timer ? " or the time-out" : ""}.`,
      passes_only_at_block_end:
        gate &&
        "passed_o pulses only for the last instruction of a block, and never with an alarm.",
    },
    lemmas: {
      expects_following_pc: "After such an instruction, the monitor allows only the following PC.",
      timer_counts_idle_cycles: timer && "The timer is its start value plus the idle cycles.",
    },
    probes: {
      ...{ s2_in_range: 1, s2_line_ok: 1, s2_table_parity: 1, s2_trap_entry: 1, s2_block_end: 1 },
      ...{ micro_op_follows: hasMicroOps && 1, is_micro_op: hasMicroOps && 1 },
      control_enable_q: loadable && 1,
      idle_timer_q: timer !== false && timer.width,
      expected_pc_q: inCheck("expected_pc_q", layout.addressBits - 1),
      after_mret_q: rules.hasHandlers && inCheck("after_mret_q"),
      no_context_q: inCheck("no_context_q"),
      any_pc_allowed_q: inCheck("any_pc_allowed_q"),
      use_saved_context_q: inCheck("use_saved_context_q"),
    },
    induction: LATENCY + 1,
    body: body({
      ...{ loadable, timer, hasJunk, hasMicroOps },
      hasHandlers: rules.hasHandlers,
      address: `[${layout.addressBits - 1}:1]`,
      inWindows: windows.join(" || "),
    }),
  };
}
