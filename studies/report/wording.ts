/** Numbers and lists as the reports and the terminal show them. */

/** Only none is 0.00%, and only all is 100.00%. */
export function percent(share: number): string {
  if (Number.isNaN(share)) return "";
  const shown = share > 0 && share < 1 ? Math.min(Math.max(share, 0.0001), 0.9999) : share;
  return `${(100 * shown).toFixed(2)}%`;
}

export function intervalText(interval: readonly number[]): string {
  return interval.map(percent).join(" to ");
}

export function grouped(count: number): string {
  return count.toLocaleString("en-US");
}

/** "1 fault", "2,000 faults" */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** The first `most` names, and how many more there are. */
export function listed(names: readonly string[], most: number): string {
  const more = names.length > most ? ` and ${grouped(names.length - most)} more` : "";
  return names.slice(0, most).join(", ") + more;
}

/** A path without its first name, which is the top module's. */
export function belowTop(path: string, top: string): string {
  return path.startsWith(`${top}.`) ? path.slice(top.length + 1) : path;
}
