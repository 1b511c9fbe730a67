/** Each register that is read must hold what was last written to it. */

import { template } from "../../contract/templates.js";
import {
  type Check,
  type CheckInput,
  type CheckModel,
  type CheckView,
  joined,
  noteIf,
} from "../checker/check.js";
import { type MemoryView, memoryView } from "../memory.js";
import { folded, type SignatureView, signatureView } from "./fold.js";
import { registerProperties } from "./properties.js";

class RegisterModel implements CheckModel {
  private readonly signatures: (number | undefined)[] = [0];

  constructor(private readonly width: number) {}

  /** Returns whether one of these registers was known. */
  private forget(registers: number): boolean {
    let wasKnown = false;
    for (let register = 0; register < 32 && registers >>> register !== 0; register++) {
      if (((registers >>> register) & 1) === 0) continue;
      wasKnown ||= this.signatures[register] !== undefined;
      this.signatures[register] = undefined;
    }
    return wasKnown;
  }

  private differs(kept?: number, value?: number): boolean {
    return kept !== undefined && value !== undefined && kept !== folded(value, this.width);
  }

  step({ retired }: CheckInput): readonly string[] {
    if (!retired) return [];
    const forgets = this.forget(retired.port.hiddenWrites);
    if (retired.row.trap) return [];
    const { instruction, a, b, written, result, isKnown } = retired;
    const { signatures, width } = this;
    const keptA = signatures[instruction.rs1];
    const keptB = signatures[instruction.rs2];
    signatures[written] = folded(result, width);
    return joined(
      noteIf("operand", this.differs(keptA, a) || this.differs(keptB, b)),
      noteIf("a register changes with no report", forgets),
      noteIf("destination", isKnown && written !== instruction.rd),
      noteIf(
        "a register is read before it is written",
        (a !== undefined && keptA === undefined) || (b !== undefined && keptB === undefined),
      ),
    );
  }
}

interface RegistersView extends CheckView {
  readonly signature: SignatureView;
  readonly shadow: MemoryView;
  /** Each value in the form that the shadow registers keep: its signature, or the value itself. */
  readonly kept: Readonly<Record<"rs1" | "rs2" | "rd", string>>;
}

const registersTemplate = template<RegistersView>("parts/checks/registers");

export function registerCheck(width: number): Check {
  const signature = signatureView(width);
  const kept = (value: string): string => (signature.isWholeWord ? value : `signature(${value})`);
  return {
    name: "registers",
    module: (ports) =>
      registersTemplate({
        ports,
        signature,
        shadow: memoryView({ name: "shadow_regs", width, depth: 32, read: "asynchronous" }),
        kept: { rs1: kept("rs1_value_i"), rs2: kept("rs2_value_i"), rd: kept("rd_value_i") },
      }),
    inputs: [
      ...(["valid_no_trap", "is_known", "reads_rs1", "reads_rs2", "rs1_addr", "rs2_addr"] as const),
      ...(["rd_addr", "rs1_value", "rs2_value", "written_reg", "rd_value"] as const),
      "hidden_writes",
    ],
    isClocked: true,
    causes: {
      operand: "An operand differs from the value last written to its register",
      destination: "The core wrote a different register than the instruction's rd",
    },
    model: () => new RegisterModel(width),
    properties: (context) => registerProperties(context, signature),
  };
}
