/**
 * What GHDL's netlist forgets: the spelling of names, index ranges, record fields, and the values
 * that types start at. They are read from the source, and are undefined wherever it is not plain.
 */

import { ToolError } from "../../base/errors.js";
import type { SourceFile } from "./library.js";
import type { Place } from "./netlist.js";
import { indexOutsideBrackets, isName, type Token, upTo } from "./tokens.js";
import type { DesignUnit } from "./units.js";

export interface Declaration {
  readonly kind: "generic" | "port" | "constant" | "object" | "type" | "loop";
  readonly name: Token;
  readonly path: string;
  /** The entity or package that holds it. */
  readonly scope: string;
  /** An object's type, a type's definition, or a loop's range. */
  readonly type: readonly Token[];
  readonly value: readonly Token[];
  /** Of a loop. */
  readonly label?: string | undefined;
}

const MODES = ["in", "out", "inout", "buffer"];

/** The names before the colon at `colon`, and the type and value after it. */
export function objectsAt(
  tokens: readonly Token[],
  colon: number,
): Pick<Declaration, "name" | "type" | "value">[] {
  let first = colon - 1;
  while (tokens[first - 1]?.text === ",") first -= 2;
  const start = colon + (MODES.includes(tokens[colon + 1]?.text ?? "") ? 2 : 1);
  const end = indexOutsideBrackets(tokens, [";", ":="], start);
  const type = tokens.slice(start, end);
  const value = tokens[end]?.text === ":=" ? upTo(tokens, [";"], end + 1) : [];
  const names = tokens.slice(first, colon).filter(({ text }) => isName(text));
  return names.map((name) => ({ name, type, value }));
}

function declarationsIn({ tokens, kind, primary }: DesignUnit, path: string): Declaration[] {
  const found: Declaration[] = [];
  const common = { path, scope: primary, value: [] };
  const at = (index: number): string => tokens[index]?.text ?? "";
  let list: { kind: "generic" | "port"; end: number } | undefined;
  for (const [index, { text }] of tokens.entries()) {
    const name = tokens[index + 1];
    if (!name) break;
    if (kind === "entity" && (text === "generic" || text === "port") && name.text === "(") {
      list = { kind: text, end: indexOutsideBrackets(tokens, [], index + 2) };
    } else if (list && index < list.end) {
      const listed = list.kind;
      if (text === ":")
        found.push(...objectsAt(tokens, index).map((it) => ({ ...common, ...it, kind: listed })));
    } else if (["signal", "variable", "constant"].includes(text) && name.text !== "is") {
      const objects = objectsAt(tokens, indexOutsideBrackets(tokens, [":"], index));
      const declared: Declaration["kind"] = text === "constant" ? text : "object";
      found.push(...objects.map((object) => ({ ...common, ...object, kind: declared })));
    } else if ((text === "type" || text === "subtype") && at(index + 2) === "is") {
      const type = upTo(tokens, [at(index + 3) === "record" ? "end" : ";"], index + 3);
      found.push({ ...common, kind: "type", name, type });
    } else if (text === "for" && at(index + 2) === "in") {
      const type = upTo(tokens, ["generate", "loop"], index + 3);
      const label = at(index - 1) === ":" ? at(index - 2) : undefined;
      found.push({ ...common, kind: "loop", name, type, label });
    }
  }
  return found;
}

export class Declarations {
  private readonly all: Declaration[] = [];
  private readonly byName = new Map<string, Declaration[]>();
  private readonly units: { unit: DesignUnit; path: string }[];
  private readonly packages: ReadonlySet<string>;

  constructor(files: readonly SourceFile[]) {
    this.units = files.flatMap(({ units, path }) => units.map((unit) => ({ unit, path })));
    const packages = this.units.filter(({ unit }) => unit.kind === "package");
    this.packages = new Set(packages.map(({ unit }) => unit.primary));
    for (const declaration of this.units.flatMap(({ unit, path }) => declarationsIn(unit, path))) {
      const { text } = declaration.name;
      this.all.push(declaration);
      this.byName.set(text, [...(this.byName.get(text) ?? []), declaration]);
    }
  }

  /** GHDL names a module after its entity, followed by the values of the generics. */
  entityOf(module: string): { name: Token; place: Place } {
    const [found] = this.units
      .filter(({ unit }) => unit.kind === "entity")
      .filter(({ unit }) => `${module}_`.toLowerCase().startsWith(`${unit.primary.toLowerCase()}_`))
      .sort((a, b) => b.unit.primary.length - a.unit.primary.length);
    if (!found) throw new ToolError(`GHDL's module ${module} is named after no entity.`);
    return { name: found.unit.name, place: { path: found.path, line: found.unit.name.line } };
  }

  inScope(scope: string, kind: Declaration["kind"]): Declaration[] {
    return this.all.filter((each) => each.scope === scope && each.kind === kind);
  }

  /** The one declaration that `name` can mean in `scope`, or at the line `place` if that is given. */
  find(name: string, scope: string, place?: Place): Declaration | undefined {
    const named = this.byName.get(name.toLowerCase()) ?? [];
    const choices = [
      named.filter((each) => each.path === place?.path && each.name.line === place.line),
      named.filter((each) => each.scope === scope),
      named.filter((each) => this.packages.has(each.scope)),
    ].find((list) => list.length > 0);
    return choices?.length === 1 ? choices[0] : undefined;
  }

  /** The last declaration of `name` in `scope` that is not after `place`. */
  before(name: string, scope: string, place: Place): Declaration | undefined {
    const named = (this.byName.get(name) ?? []).filter((each) => each.scope === scope);
    const here = named.findLast((it) => it.path === place.path && it.name.line <= place.line);
    return here ?? named.find(({ kind }) => kind === "port");
  }

  /** An entity and its architectures. */
  textOf(entity: string): { path: string; tokens: readonly Token[] }[] {
    return this.units
      .filter(({ unit }) => unit.primary === entity)
      .map(({ unit, path }) => ({ path, tokens: unit.tokens }));
  }

  isInout(component: string, port: string): boolean {
    return this.units.some(({ unit: { tokens } }) =>
      tokens.some(({ text }, index) => {
        if (text !== "component" || tokens[index + 1]?.text !== component.toLowerCase())
          return false;
        if (["end", ":"].includes(tokens[index - 1]?.text ?? "")) return false;
        const body = upTo(tokens, ["end"], index);
        return body.some(
          (token, colon) =>
            token.text === ":" &&
            body[colon + 1]?.text === "inout" &&
            objectsAt(body, colon).some(({ name }) => name.text === port.toLowerCase()),
        );
      }),
    );
  }

  /** The labels of an entity's statements, by their lower-case form. */
  labels(entity: string): Map<string, string> {
    const tokens = this.textOf(entity).flatMap((each) => each.tokens);
    const labels = tokens.filter((_, index) => tokens[index + 1]?.text === ":");
    return new Map(labels.map(({ text, spelling }) => [text, spelling]));
  }
}
