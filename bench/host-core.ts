/** The host's core alone, to measure blocks against. */

import type { TextFile } from "../base/text-file.js";
import { type Port, port } from "../generators/contract/ports.js";
import { fixedFiles } from "../sim/host/system.js";
import { type Area, type AreaOptions, areaOfRendered } from "../synth/area.js";

export function coreFiles(): TextFile[] {
  return fixedFiles().filter(({ path }) =>
    /_(core|csr|execute|expand|fetch|muldiv|registers)\./.test(path),
  );
}

export function corePorts(): Port[] {
  const source = coreFiles().find(({ path }) => path === "host_core.v")?.text ?? "";
  return [...source.matchAll(/^ {2}(?:input|output) +\w+ +(?:\[(\d+):0\] +)?(\w+)/gm)].map(
    ([, top, name]) => port(name, top ? { width: Number(top) + 1 } : {}),
  );
}

export function coreArea(options: AreaOptions): Promise<Area> {
  return areaOfRendered({ module: "host_core", ports: corePorts() }, coreFiles(), options);
}
