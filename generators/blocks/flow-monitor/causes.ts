/** Why the monitor raises an alarm. Of several at one instruction, it reports the first listed. */
export const CAUSES = {
  table: "An entry of the table has the wrong parity",
  range: "The PC is outside the program's code",
  break: "The PC is neither where the previous instruction led nor a trap entry",
  instruction: "The instruction has the wrong parity, or none starts at this address",
  target: "An indirect jump or a return arrived where it cannot lead",
  jump: "A direct jump, a branch or a plain instruction leads where its encoding does not",
  signature: "The block that ends here has the wrong signature",
  return: "With --shadow-stack: a return or an mret does not go back to where it came from",
  length: "No block ended within the length bound",
  direction: "With --branch-direction: a branch went against its operands",
  trap: "With --exceptions ecall: another instruction trapped",
  timeout: "Nothing retired in time. The PC is that of the latest retirement.",
} as const;

export type Cause = keyof typeof CAUSES;

export const CAUSE_NAMES = Object.keys(CAUSES) as Cause[];

export const CAUSE_WIDTH = 4;

export function codeOf(cause: Cause): number {
  return CAUSE_NAMES.indexOf(cause) + 1;
}
