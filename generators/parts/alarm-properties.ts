/** The properties that follow from a block's declared alarm. */

import type { AlarmInterface, Interfaces } from "../contract/interfaces.js";
import type { Port } from "../contract/ports.js";
import type { PropertySet } from "../contract/properties.js";
import { template } from "../contract/templates.js";
import { literal } from "../contract/verilog.js";

interface PropertiesView {
  readonly error: string;
  readonly quiet: string;
  /** The condition on which the alarm may be cleared. */
  readonly mayEnd: string;
  readonly clear: string | undefined;
  readonly cause: string | undefined;
  readonly faultPc: string | undefined;
}

const body = template<PropertiesView>("parts/properties/alarm");

/** With `registers`, these follow the bus's properties, which declare `bus_writes`. */
export function alarmProperties(
  { error, quiet = 0n, clear, cause, faultPc, newCause }: AlarmInterface,
  ports: readonly Port[],
  { registers }: Interfaces,
): PropertySet {
  const widthOf = (name?: string): number => ports.find((port) => port.name === name)?.width ?? 1;
  const ends = ["a reset", ...(clear ? [clear] : []), ...(registers ? ["a register write"] : [])];
  const until = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(ends);
  const hasCause = cause !== undefined;
  return {
    guarantees: {
      alarm_stays: `An alarm stays until ${until}.`,
      alarm_has_cause: hasCause && `${cause.port} is not 0 exactly while there is an alarm.`,
      alarm_keeps_first_cause:
        hasCause &&
        `A later error does not change ${cause.port}${faultPc ? ` or ${faultPc}` : ""}.`,
      alarm_takes_cause:
        newCause !== undefined &&
        `An error that a check finds raises the alarm with its cause${clear ? `, even in a cycle with ${clear}` : ""}.`,
    },
    // A block that checks only its own state has no alarm without an upset.
    afterUpset: hasCause ? [] : ["alarm_stays"],
    probes: {
      alarm_new_cause: newCause !== undefined && { path: newCause, width: widthOf(cause?.port) },
    },
    body: body({
      ...{ error, clear, faultPc },
      quiet: literal(widthOf(error), quiet),
      mayEnd: [clear, registers && "bus_writes"].filter(Boolean).join(" || ") || "1'b0",
      cause: cause?.port,
    }),
  };
}
