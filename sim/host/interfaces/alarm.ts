/** A block's alarm, and the input of a block that waits for another block's checks. */

import { type TemplateCall, template } from "../../../generators/contract/templates.js";
import { literal } from "../../../generators/contract/verilog.js";
import { type Hookup, outputNet, outputOr, type Unit, widthOf } from "../unit.js";

/** The nets in `host_system` that carry a unit's alarm. */
export interface AlarmNets {
  /** One bit, which is high during an alarm. */
  readonly raised: string;
  readonly cause: string | undefined;
  readonly faultPc: string | undefined;
}

interface AlarmDecoderView {
  readonly raised: string;
  readonly error: string;
  readonly quiet: string;
}

const decoderTemplate = template<AlarmDecoderView>("sim/host/alarm-decoder");

/** Nothing, if the alarm port is a single active-high bit. */
function decoderOf(unit: Unit): AlarmDecoderView | undefined {
  const { alarm } = unit.instance.interfaces;
  const width = widthOf(unit.instance, alarm?.error);
  if (!alarm || (width === 1 && !alarm.quiet)) return undefined;
  return {
    raised: `${unit.name}_alarm_raised`,
    error: outputNet(unit, alarm.error),
    quiet: literal(width, alarm.quiet ?? 0n),
  };
}

export function alarmDecoder(unit: Unit): TemplateCall | undefined {
  const view = decoderOf(unit);
  return view && decoderTemplate(view);
}

export function alarmNets(unit: Unit): AlarmNets | undefined {
  const { alarm } = unit.instance.interfaces;
  if (!alarm) return undefined;
  return {
    raised: decoderOf(unit)?.raised ?? outputNet(unit, alarm.error),
    cause: alarm.cause && outputNet(unit, alarm.cause.port),
    faultPc: alarm.faultPc && outputNet(unit, alarm.faultPc),
  };
}

/** The names of the alarm's causes, starting with code 1. */
export function causeNames({ instance }: Unit): string[] | undefined {
  return instance.interfaces.alarm?.cause?.causes.map(({ name }) => name);
}

export function connectAlarm(unit: Unit): Hookup {
  return { inputs: {}, logic: alarmDecoder(unit) };
}

export function connectAwaitedChecks({ instance, upstream }: Unit): Hookup | undefined {
  const { awaitsChecks } = instance.interfaces;
  if (!awaitsChecks || !upstream) return undefined;
  return {
    inputs: {
      [awaitsChecks.passed]: outputOr(upstream, upstream.instance.interfaces.checkPassed),
      [awaitsChecks.alarm]: alarmNets(upstream)?.raised ?? "1'b0",
    },
  };
}
