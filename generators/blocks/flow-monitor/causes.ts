/** The alarm's causes, in the order of their codes. If an instruction has several, the first is reported. */
export const CAUSES = {
  table: "An entry of the monitor's own table has a parity error",
  range: "The PC is odd, or outside the addresses that the table covers",
  break:
    "A break in the flow, unrelated to ebreak: the PC is neither the successor of the previous instruction nor a trap entry. The fault PC is the unexpected one",
  instruction:
    "The instruction's parity differs from the table's, or no instruction starts at this PC",
  target:
    "An indirect jump went to a block without its label, or a return went to no return site at all. The fault PC is the destination",
  jump: "The next PC that the core reported is not one that the instruction's encoding allows",
  signature:
    "A block's signature differs from the table's. The fault PC is the block's last instruction",
  return:
    "With --shadow-stack: a return did not go back to its own call, or an mret to the interrupted instruction. The fault PC is that of the return, but the destination of the mret",
  length: "No block ended within --max-length instructions",
  direction: "With --branch-direction: a branch went the opposite way to what its operands require",
  trap: "With --exceptions ecall: an instruction other than ecall or ebreak trapped",
  timeout: "No instruction retired for --timeout cycles. The fault PC is the last one that retired",
} as const;

export type Cause = keyof typeof CAUSES;

export const CAUSE_NAMES = Object.keys(CAUSES) as Cause[];

export const CAUSE_WIDTH = 4;

export function codeOf(cause: Cause): number {
  return CAUSE_NAMES.indexOf(cause) + 1;
}
