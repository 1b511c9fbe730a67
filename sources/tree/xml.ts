/** Reads the tree that older Verilators write. */

import { XMLParser } from "fast-xml-parser";
import { type Node, type ParsedTree, plainName } from "./node.js";

type Element = Record<string, unknown> & { ":@"?: Record<string, string> };

const ENTITIES: Readonly<Record<string, string>> = {
  lt: "<",
  gt: ">",
  amp: "&",
  quot: '"',
  apos: "'",
};

function fromElement(element: Element): Node {
  const kind = Object.keys(element).find((key) => key !== ":@") ?? "";
  const [attributes, content] = [element[":@"] ?? {}, element[kind]];
  const children = Array.isArray(content) ? content.map(fromElement) : [];
  return { kind, name: plainName(attributes.name ?? ""), attributes, children };
}

/** The parser's own decoding has limits that a large design passes. */
function characterOf(_: string, entity: string): string {
  return ENTITIES[entity] ?? String.fromCharCode(Number(entity));
}

export function readXml(text: string): ParsedTree {
  const parser = new XMLParser({
    preserveOrder: true,
    attributeNamePrefix: "",
    ignoreAttributes: false,
    processEntities: false,
    attributeValueProcessor: (_, value) => value.replace(/&#?(\w+);/g, characterOf),
    ignoreDeclaration: true,
    maxNestedTags: 100_000,
  });
  // Dropping the places that nothing reads nearly halves the parser's work.
  const lean = text.replace(/(<(?!case |jumpgo |structdtype |uniondtype )\w+) loc="[^"]*"/g, "$1");
  const [root] = (parser.parse(lean) as Element[]).map(fromElement);
  const section = (name: string): Node | undefined =>
    root.children.find(({ kind }) => kind === name);
  const files = section("files")?.children ?? [];
  return {
    netlist: section("netlist") ?? root,
    files: new Map(
      files.map(({ attributes }) => [String(attributes.id), String(attributes.filename)]),
    ),
  };
}
