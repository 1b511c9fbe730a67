/** The wrapper's own testbench. It runs the user's module, and flips one output of one copy. */

import type { WrapperBench } from "../../contract/block.js";
import { resetOf } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import type { Signal } from "../../contract/user-module.js";
import { comparedNet } from "./checker-view.js";
import { constantLines, netLines } from "./columns.js";
import { type ConversionView, castTo, conversionOf, needsVector } from "./conversions.js";
import { PREFIX } from "./interfaces.js";
import { type LockstepParams, resetPortOf, type Wrapped } from "./params.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE } from "./patterns.js";
import { binary, copiesOf, groupsOf } from "./ports.js";
import type { Pin, Wiring } from "./wiring.js";

interface FlipView {
  readonly place: string;
  /** The net in the wrapper that carries this output of this copy. */
  readonly net: string;
  readonly width: number;
  /** What that net is forced to. */
  readonly forced: string;
  /** The condition that the output's qualifiers let it be compared. */
  readonly isCompared: string;
}

/** An output, with each copy's value of it at the comparator. */
interface OutputView {
  readonly name: string;
  readonly values: string;
  readonly differs: string;
}

interface TestbenchView {
  readonly around: string;
  readonly isSystemVerilog: boolean;
  readonly isVhdl: boolean;
  readonly timescale: string | false;
  /** What the types of the ports depend on. */
  readonly imports: readonly string[];
  readonly constants: readonly string[];
  readonly functions: readonly { readonly lines: readonly string[] }[];
  readonly nets: readonly string[];
  readonly conversions: readonly ConversionView[];
  readonly vectors: readonly {
    readonly name: string;
    readonly width: number;
    readonly value: string;
  }[];
  readonly pins: readonly Pin[];
  readonly delay: number;
  readonly alarmQuiet: string;
  /** At least 1. */
  readonly inputBits: number;
  readonly comparedBits: number;
  readonly widestOutput: number;
  /** All that is compared of the main copy. */
  readonly mainOutputs: string;
  readonly outputs: readonly OutputView[];
  readonly flips: readonly FlipView[];
  /** The reset port, if its level rests on a flag or a name alone. */
  readonly assumedReset: string | false;
}

const testbenchTemplate = template<TestbenchView>("blocks/lockstep/testbench");

function bitsIn(signals: readonly Signal[]): number {
  return signals.reduce((sum, { width }) => sum + width, 0);
}

/** The range of `signal` in a vector that holds `signals`, the first lowest. */
function sliceOf(signals: readonly Signal[], signal: Signal): string {
  return `[${bitsIn(signals.slice(0, signals.indexOf(signal)))} +: ${signal.width}]`;
}

function outputsOf(params: LockstepParams, user: Wrapped): OutputView[] {
  const order = { direct: user.direct.toReversed(), held: user.held };
  return groupsOf(params).flatMap((group) =>
    order[group].map((port) => {
      const [main, ...others] = copiesOf(params).map(
        (copy) => `dut.u_checker.${comparedNet(params, copy, group)}${sliceOf(order[group], port)}`,
      );
      const differs = others.map((other) => `${main} !== ${other}`).join(" || ");
      return { name: port.name, values: [main, ...others].join(", "), differs };
    }),
  );
}

/** Outputs with no qualifier come first, so that the first flip never has to wait. */
function flipsOf(params: LockstepParams, user: Wrapped, wiring: Wiring): FlipView[] {
  const validsOf = (port: Signal): readonly Signal[] => user.valids.get(port) ?? [];
  const ports = [...user.direct, ...user.held].sort(
    (a, b) => validsOf(a).length - validsOf(b).length,
  );
  return ports.flatMap((port) =>
    copiesOf(params).map((copy) => {
      const value = `tb_flipped[${port.width - 1}:0]`;
      const valids = validsOf(port).map((valid) => `|dut.${wiring.read(copy, valid)}`);
      return {
        place: `${port.name} of the ${copy} copy`,
        net: `dut.${wiring.read(copy, port)}`,
        width: port.width,
        forced: port.array ? value : castTo(port, value),
        isCompared: valids.join(" && ") || "1'b1",
      };
    }),
  );
}

export function testbenchOf(params: LockstepParams, user: Wrapped, wiring: Wiring): WrapperBench {
  const { inputs, isSystemVerilog, isLevelAssumed } = user;
  const sourceOf = (port: Signal): string => `tb_inputs${sliceOf(inputs, port)}`;
  const typed = inputs.filter((port) => needsVector(port, true));
  const [netOf, vectorOf] = ["tb_port_", "tb_bits_"].map(
    (stem) => (port: Signal) => stem + port.name,
  );
  const flips = flipsOf(params, user, wiring);
  const outputs = [...user.direct, ...user.held];
  const call = testbenchTemplate({
    ...{ around: user.name, isSystemVerilog, isVhdl: user.snapshot.isVhdlTop, flips },
    timescale: user.timescale ?? false,
    imports: [...user.fileImports, ...user.imports],
    constants: isSystemVerilog ? constantLines(user.constants, false) : [],
    functions: isSystemVerilog ? user.functions : [],
    nets: netLines(typed.map((port) => ({ ...port, name: netOf(port) }))),
    vectors: typed.map((port) => ({
      name: vectorOf(port),
      width: port.width,
      value: sourceOf(port),
    })),
    conversions: typed.map((port) =>
      conversionOf({ ...port, size: String(port.width) }, netOf(port), vectorOf(port), true),
    ),
    pins: [
      { name: user.clock, net: user.clockEdge === "falling" ? "!tb_clock" : "tb_clock" },
      { name: resetPortOf(user), net: resetOf(user.reset).activeLow ? "!tb_reset" : "tb_reset" },
      ...inputs.map((port) => ({
        name: port.name,
        net: typed.includes(port) ? netOf(port) : sourceOf(port),
      })),
      { name: `${PREFIX}enable_i`, net: binary(LOCKSTEP_ENABLE.on) },
      { name: `${PREFIX}test_i`, net: "1'b0" },
      { name: `${PREFIX}alarm_o`, net: "tb_alarm" },
    ],
    delay: params.delay,
    alarmQuiet: binary(LOCKSTEP_ALARM.quiet),
    inputBits: Math.max(1, bitsIn(inputs)),
    comparedBits: bitsIn(outputs),
    widestOutput: Math.max(...outputs.map(({ width }) => width)),
    mainOutputs: `{${groupsOf(params)
      .map((group) => `dut.u_checker.main_${group}_i`)
      .join(", ")}}`,
    outputs: outputsOf(params, user),
    assumedReset: isLevelAssumed && resetPortOf(user),
  });
  return { ...call, flips: flips.map(({ place }) => place) };
}
