import { fieldsOf, inputsFor } from "../../generators/contract/retirement.js";

export const CONSOLE = 0x40000014;

/** The monitor's outputs two cycles after each row. With a gate, also the writes that have left by then. */
export function simulated(monitor, rows, gate) {
  const [watcher, guard] = [monitor.model(), gate?.model()];
  const fields = [...new Set([monitor, gate ?? monitor].flatMap(({ ports }) => fieldsOf(ports)))];
  let sent = 0;
  return [...rows, ...new Array(12).fill(undefined)]
    .map((row) => {
      const inputs = {
        ...inputsFor(row ?? rows[0], fields),
        rvfi_valid_i: BigInt(row !== undefined),
        clear_i: 0n,
      };
      const outputs = watcher.outputs(inputs);
      const bus = {
        ...{
          ...inputs,
          passed_i: outputs.passed_o,
          alarm_i: outputs.error_o,
          bus_ready_i: 1n,
          bus_error_i: 0n,
        },
        ...{
          core_valid_i: BigInt(row?.mem_addr === CONSOLE),
          core_addr_i: BigInt(CONSOLE),
          core_wstrb_i: 15n,
          core_wdata_i: 0n,
        },
      };
      sent += Number(guard?.outputs(bus).bus_valid_o ?? 0);
      watcher.tick(inputs);
      guard?.tick(bus);
      return { ...outputs, sent };
    })
    .slice(2);
}
