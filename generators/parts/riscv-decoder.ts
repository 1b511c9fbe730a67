/**
 * The one RISC-V instruction decoder. Its template has every signal. A block asks for some, and gets
 * the Verilog of those and of the signals that they read, to print in its own module.
 */

import { type NoView, renderTemplate, template } from "../contract/templates.js";

type Opcode = "load" | "fence" | "op_imm" | "auipc" | "store" | "op" | "lui" | "branch" | "system";
type Kind = "op" | "op_imm" | "muldiv" | "lui" | "auipc" | "jal" | "jalr" | "branch";
type SystemKind = "privileged" | "ecall" | "ebreak" | "mret" | "wfi" | "trap_return" | "fence_i";

/** templates/parts/riscv-decoder.hbs says what each is. */
export type DecodedSignal =
  | `opcode_${Opcode | "jal" | "jalr"}`
  | `is_${Kind | SystemKind | "load" | "store" | "known" | "compressed" | "sub_sra"}`
  | `any_${"branch" | "jalr" | "ecall_ebreak"}`
  | `${"rs1" | "rs2" | "rd"}_addr`
  | ("reads_rs1" | "reads_rs2" | "writes_link" | "writes_mtvec")
  | ("expanded_funct3" | "branch_funct3" | "imm_operand" | "pc_offset" | "target_offset");

export interface DecoderOptions {
  /** The 32-bit signal with the instruction. Bits above a compressed one are ignored. */
  readonly insn: string;
  /** Starts each signal's name, so that one module can decode several instructions. */
  readonly prefix?: string;
}

interface Statement {
  readonly name: string;
  readonly reads: ReadonlySet<string>;
  /** With the comment above it. */
  readonly text: string;
  /** Statements with no blank line between them have the same number. */
  readonly paragraph: number;
}

const decoderTemplate = template<NoView>("parts/riscv-decoder");
const STATEMENT = /(?:\/\/.*\n)*(?:wire|reg) (?:\[.*?\] )?(\w+).*(?:\n(?: |always|end).*)*/g;
const COMMENT = /\/\/.*/g;
const WORD = /\w+/g;

let statements: readonly Statement[] | undefined;

function readStatements(): Statement[] {
  return renderTemplate(decoderTemplate({}))
    .split("\n\n")
    .flatMap((lines, paragraph) =>
      [...lines.matchAll(STATEMENT)].map(([text, name]) => {
        const reads = new Set(text.replace(COMMENT, "").match(WORD));
        return { name, reads, text, paragraph };
      }),
    );
}

/** The declarations of `signals`, indented for a module's body. `false` entries are skipped. */
export function riscvDecoder(
  signals: readonly (DecodedSignal | false)[],
  { insn, prefix = "" }: DecoderOptions,
): string {
  statements ??= readStatements();
  const needed = new Set<string | false>(signals);
  for (const { name, reads } of [...statements].reverse()) {
    if (needed.has(name)) for (const word of reads) needed.add(word);
  }
  const kept = statements.filter(({ name }) => needed.has(name));
  const names = new Map([
    ["insn", insn],
    ...kept.map(({ name }) => [name, prefix + name] as const),
  ]);
  return kept
    .map(
      ({ text, paragraph }, i) => (i > 0 && kept[i - 1].paragraph < paragraph ? "\n" : "") + text,
    )
    .join("\n")
    .replace(/\/\/.*|\w+/g, (word) => names.get(word) ?? word)
    .replace(/^(?=.)/gm, "  ");
}
