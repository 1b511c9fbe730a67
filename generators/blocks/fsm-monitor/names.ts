/** Verilog names for users' states. Their own text never reaches the Verilog. */

const LONGEST_STEM = 24;

/** Returns a function from "wait_ack" to StWaitAck, and from its next use to StWaitAck_2. */
export function namer(prefix: string): (name: string) => string {
  const uses = new Map<string, number>();
  return (name) => {
    const words =
      name
        .normalize("NFD")
        .replace(/\p{M}/gu, "")
        .match(/[A-Za-z0-9]+/g) ?? [];
    const stem = words
      .map(
        (word) => word[0].toUpperCase() + (/[a-z]/.test(word) ? word : word.toLowerCase()).slice(1),
      )
      .join("")
      .slice(0, LONGEST_STEM);
    const count = (uses.get(stem) ?? 0) + 1;
    uses.set(stem, count);
    return `${prefix}${stem}${count > 1 ? `_${count}` : ""}`;
  };
}
