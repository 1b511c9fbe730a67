/** Finds the design units of a VHDL file, and the units that they use. */

import { isName, type Token, tokensOf } from "./tokens.js";

export interface VhdlUnits {
  /** The entities that a file declares, in lower case. */
  readonly entities: readonly string[];
  /** The entities and components that it instantiates, in lower case. */
  readonly instantiated: readonly string[];
}

export interface DesignUnit {
  readonly kind: "entity" | "architecture" | "package" | "body" | "configuration" | "context";
  readonly name: Token;
  /** The entity of an architecture, and otherwise the unit's own name. */
  readonly primary: string;
  /** From the unit's first word to the first word of the next unit. */
  readonly tokens: readonly Token[];
}

type Heading = Omit<DesignUnit, "tokens">;

function headingAt(tokens: readonly Token[], index: number): Heading | undefined {
  const kind = tokens[index]?.text;
  if (index > 0 && tokens[index - 1]?.text !== ";") return undefined;
  const [name, second, third] = tokens.slice(index + 1, index + 4);
  if (!name || !second || !third) return undefined;
  if (kind === "package" && name.text === "body")
    return { kind: "body", name: second, primary: second.text };
  if (kind === "architecture" && second.text === "of") return { kind, name, primary: third.text };
  if (kind === "configuration" && second.text === "of") return { kind, name, primary: name.text };
  if ((kind === "entity" || kind === "package" || kind === "context") && second.text === "is")
    return { kind, name, primary: name.text };
  return undefined;
}

export function designUnits(tokens: readonly Token[]): DesignUnit[] {
  const headings = tokens.flatMap((_, index) => {
    const heading = headingAt(tokens, index);
    return heading ? [{ heading, index }] : [];
  });
  return headings.map(({ heading, index }, position) => ({
    ...heading,
    tokens: tokens.slice(index, headings[position + 1]?.index),
  }));
}

export function instantiatedIn(tokens: readonly Token[]): string[] {
  const text = (index: number): string | undefined => tokens[index]?.text;
  const components = new Set(
    tokens.flatMap((token, index) => (token.text === "component" ? [text(index + 1)] : [])),
  );
  const found = new Set<string>();
  for (const [index, token] of tokens.entries()) {
    if (token.text !== ":" && token.text !== "use") continue;
    const marked = ["entity", "component", "configuration"].includes(text(index + 1) ?? "");
    let last = index + (marked ? 2 : 1);
    while (text(last + 1) === ".") last += 2;
    const name = text(last);
    if (!isName(name) || name === "is") continue;
    const mapped = text(last + 2) === "map" && ["port", "generic"].includes(text(last + 1) ?? "");
    const bare = text(last + 1) === ";" && components.has(name);
    if (marked || (token.text === ":" && name !== "block" && (mapped || bare))) found.add(name);
  }
  return [...found];
}

export function unitsIn(text: string): VhdlUnits {
  const tokens = tokensOf(text);
  const entities = designUnits(tokens).filter(({ kind }) => kind === "entity");
  return { entities: entities.map(({ primary }) => primary), instantiated: instantiatedIn(tokens) };
}
