/** Reads the tree that newer Verilators write, and gives it the shape of the XML. */

import { type Node, type ParsedTree, plainName } from "./node.js";

type Json = Readonly<Record<string, unknown>>;

const KINDS: Readonly<Record<string, string>> = {
  cell: "instance",
  pin: "port",
  genblock: "begin",
  assignw: "contassign",
};

function listsOf(node: Json): Json[][] {
  return Object.values(node).filter((value): value is Json[] => Array.isArray(value));
}

function linked(id: unknown): unknown {
  return id === "UNLINKED" ? undefined : id;
}

/** `meta` is the text of the file that lists the sources. */
export function readJson(text: string, meta: string): ParsedTree {
  const netlist = JSON.parse(text) as Json & { modulesp: Json[] };
  const named = netlist.modulesp.flatMap((module) => [module, ...listsOf(module).flat()]);
  const names = new Map(named.map(({ addr, name }) => [addr, name]));
  const [top] = netlist.modulesp.filter(({ type }) => type === "MODULE");

  function childrenOf(type: string, node: Json): Node[] {
    if (type !== "if") return listsOf(node).flat().map(convert);
    const converted = (key: string): Node[] => ((node[key] ?? []) as Json[]).map(convert);
    const arms = ["thensp", "elsesp"].map((key) => ({
      ...{ kind: "begin", name: "", attributes: {}, children: converted(key) },
    }));
    return [...converted("condp"), ...arms];
  }

  function convert(node: Json): Node {
    const type = String(node.type).toLowerCase();
    const [, left, right] = /(-?\d+):(-?\d+)/.exec(String(node.range ?? node.declRange)) ?? [];
    const attributes = {
      ...{ left, right, id: node.addr, dtype_id: linked(node.dtypep), dotted: node.dotted },
      sub_dtype_id: linked(node.refDTypep) ?? (node.dtypep === node.addr ? undefined : node.dtypep),
      dir: /^(NONE|undefined)$/.test(String(node.direction))
        ? undefined
        : String(node.direction).toLowerCase(),
      ...{ origName: node.origName, edgeType: node.edgeType, defName: names.get(node.modp) },
      ...{ topModule: node === top ? "1" : undefined, param: node.isParam && "true" },
      ...{ width: node.widthConst?.toString(), loc: node.loc, signed: node.signed && "true" },
      localparam: node.varType === "LPARAM" || node.varType === "GENVAR" ? "true" : undefined,
    };
    return {
      kind: KINDS[type] ?? type,
      name: plainName(String((type === "pin" && names.get(node.modVarp)) || (node.name ?? ""))),
      attributes: attributes as Node["attributes"],
      children: childrenOf(type, node),
    };
  }

  const { files } = JSON.parse(meta) as { files: Record<string, { filename: string }> };
  return {
    netlist: convert(netlist),
    files: new Map(Object.entries(files).map(([id, { filename }]) => [id, filename])),
  };
}
