import {
  causeList,
  dataBus,
  type Interfaces,
  namedAlarm,
  type PairedCore,
  portIfPresent,
} from "../../contract/interfaces.js";
import type { Port } from "../../contract/ports.js";
import { retirementAmong } from "../../contract/retirement.js";
import { type CouplerParams, MEANINGS } from "./params.js";
import type { Side } from "./ports.js";

export function couplerInterfaces({ recovery }: CouplerParams, ports: readonly Port[]): Interfaces {
  const core = (side: Side): PairedCore => ({
    retirement: retirementAmong(ports, `${side}_`),
    stall: portIfPresent(ports, `${side}_stall_o`),
    irq: portIfPresent(ports, `${side}_irq_o`),
  });
  return {
    interposer: { core: dataBus(ports, "lead_", "core"), bus: dataBus(ports, "bus_", "bus") },
    pair: {
      leader: core("lead"),
      trailer: core("trail"),
      trailerBus: dataBus(ports, "trail_", "core"),
      irq: portIfPresent(ports, "irq_i"),
      coreReset: portIfPresent(ports, "core_reset_o"),
      recovering: portIfPresent(ports, "recovering_o"),
    },
    alarm: namedAlarm(ports, causeList(MEANINGS), "cause_d"),
    program: recovery ? { entrySuffix: "_boot" } : undefined,
  };
}
