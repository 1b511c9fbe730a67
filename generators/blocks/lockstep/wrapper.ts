/** The top module: the copies, the checker, and the nets between them. */

import type { Wrapper } from "../../contract/block.js";
import { port, resetOf } from "../../contract/ports.js";
import { sourcesOf } from "../../contract/sources.js";
import { template } from "../../contract/templates.js";
import { widthsOf } from "./checker-view.js";
import { constantLines, netLines, portLines } from "./columns.js";
import type { ConversionView } from "./conversions.js";
import { lockstepInterfaces, PREFIX } from "./interfaces.js";
import { type LockstepParams, resetPortOf } from "./params.js";
import { controlPorts, signalOf, WIDTH_NAMES } from "./ports.js";
import { testbenchOf } from "./testbench.js";
import { type CheckerPin, type CopyView, type NamedValue, totalOf, Wiring } from "./wiring.js";

interface WrapperView {
  /** The user's module. */
  readonly around: string;
  readonly isSystemVerilog: boolean;
  readonly isVhdl: boolean;
  readonly isFalling: boolean;
  readonly timescale: string | false;
  readonly fileImports: readonly string[];
  /** What follows the module's name: its imports, or nothing. */
  readonly imports: string;
  /** Whether parameters and ports are declared in the module's header, and not in its body. */
  readonly inHeader: boolean;
  readonly constants: readonly string[];
  readonly functions: readonly { readonly lines: readonly string[] }[];
  readonly forwardedParameters: readonly string[];
  readonly portNames: readonly string[];
  readonly portLines: readonly string[];
  readonly nets: readonly string[];
  readonly conversions: readonly ConversionView[];
  readonly copies: readonly CopyView[];
  /** The checker's parameters. */
  readonly widths: readonly NamedValue[];
  readonly checkerPins: readonly CheckerPin[];
  readonly assignments: readonly NamedValue[];
}

const wrapperTemplate = template<WrapperView>("blocks/lockstep/wrapper");

export function wrapperOf(params: LockstepParams): Wrapper | undefined {
  const user = params.wrapped;
  if (!user) return undefined;
  const { constants, functions, fileImports, isSystemVerilog, clock, reset, snapshot } = user;
  const ownReset = port(resetOf(reset).port, { comment: "resets the checker, and not the copies" });
  const added = [
    ...(user.resetPort === undefined ? [signalOf(ownReset)] : []),
    ...controlPorts(params),
  ];
  const ports = [...user.ports, ...added.map((one) => ({ ...one, name: PREFIX + one.name }))];
  // No header can hold a typedef, and that of Verilog-2005 has no localparam.
  const inHeader = constants.every(
    ({ keyword }) => keyword === "parameter" || (keyword === "localparam" && isSystemVerilog),
  );
  const signals = { input: user.inputs, direct: user.direct, held: user.held };
  const wiring = new Wiring(params, user);
  const wired = {
    copies: wiring.copies(),
    checkerPins: wiring.checkerPins(),
    assignments: wiring.assignments(),
  };
  const view: WrapperView = {
    ...{ ...wired, inHeader, isSystemVerilog, functions, fileImports },
    ...{ around: user.name, timescale: user.timescale ?? false },
    ...{ isVhdl: snapshot.isVhdlTop, isFalling: user.clockEdge === "falling" },
    imports: user.imports.length > 0 ? ` import ${user.imports.join(", ")};` : "",
    constants: constantLines(constants, inHeader),
    forwardedParameters: constants.filter(({ isForwarded }) => isForwarded).map(({ name }) => name),
    portNames: ports.map(({ name }) => name),
    portLines: portLines(ports, inHeader),
    nets: netLines([...wiring.nets.values()]),
    conversions: [...wiring.conversions.values()],
    widths: widthsOf(params).map((kind) => ({
      name: WIDTH_NAMES[kind],
      value: totalOf(signals[kind]),
    })),
  };
  return {
    suffix: "_checker",
    ...wrapperTemplate(view),
    interfaces: lockstepInterfaces(params.copies, PREFIX),
    ...{ around: user.name, taken: user.neighbours, ports, clock, reset },
    resetPort: resetPortOf(user),
    extension: isSystemVerilog ? ".sv" : ".v",
    sources: () => sourcesOf(snapshot),
    testbench: () => testbenchOf(params, user, wiring),
  };
}
