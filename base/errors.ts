import { distance } from "fastest-levenshtein";

/** The user's input is wrong. The message names the input, the cause and the way out. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** An outside tool is missing or broke. */
export class ToolError extends Error {
  override readonly name = "ToolError";
}

export class ToolTimeout extends ToolError {}

/** A user's text for a message: quoted, shortened, and with control characters made harmless. */
export function quoted(text: string): string {
  const shown = JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
  return shown.replace(/[\p{Cc}\p{Cf}]/gu, (c) => `\\u{${c.codePointAt(0)?.toString(16)}}`);
}

/** " Did you mean …?" with the nearest of `known`, or nothing if none is near. */
export function didYouMean(given: string, known: readonly string[], prefix = ""): string {
  const bare = (text: string): string => text.toLowerCase().replace(/[^a-z0-9]/g, "");
  const word = bare(given.slice(0, 100));
  const gap = (name: string): number => {
    const edits = distance(word, bare(name));
    return word.length >= 3 && bare(name).includes(word) ? Math.min(edits, 1.5) : edits;
  };
  const [nearest] = known.toSorted((a, b) => gap(a) - gap(b));
  const near = nearest !== undefined && gap(nearest) <= Math.max(2, word.length / 2);
  return near ? ` Did you mean ${prefix}${nearest}?` : "";
}
