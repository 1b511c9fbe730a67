/** What the name of a port says about it. A name suggests which port to look at, but never a level alone. */

const CLOCK_WORD = /^[a-z]{0,4}(clk|clock)\d*(i|in)?$/;
const RESET_WORD = /^(n?)(?:[ahps]|sys)?(?:rst|reset)(n|b|ni)?$/;

function wordsOf(name: string): string[] {
  return name
    .replace(/(?<=[a-z])(?=[A-Z])/g, "_")
    .toLowerCase()
    .split("_");
}

export function isNamedClock(name: string): boolean {
  const words = wordsOf(name);
  const isControl = words.some((word) => /^(en|ena|enable|sel|div|gate|rst|reset)n?$/.test(word));
  return !isControl && words.some((word) => CLOCK_WORD.test(word));
}

export function isNamedReset(name: string): boolean {
  return wordsOf(name).some((word) => RESET_WORD.test(word));
}

/** Whether the name says "reset" and nothing else but a level or a direction, as `rst_ni` does. */
export function isPlainReset(name: string): boolean {
  return wordsOf(name).every((word) => RESET_WORD.test(word) || /^(n|ni|b|l|p|h|i|in)$/.test(word));
}

/** `rst_n` states a level. `rst` does not: designers use it for both. */
export function statedLevel(name: string): "low" | "high" | undefined {
  const words = wordsOf(name);
  const isLow = words.some((word) => {
    const [, prefix, suffix] = RESET_WORD.exec(word) ?? [];
    return Boolean(prefix || suffix) || /^(n|ni|low)$/.test(word);
  });
  if (!isNamedReset(name)) return undefined;
  // `rst_a` and `rst_b` are as likely to be the resets of two clock domains, so `b` states nothing.
  if (isLow || words.at(-1) === "l") return "low";
  return /^(p|h|high)$/.test(words.at(-1) ?? "") ? "high" : undefined;
}
