import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { elaborate } from "../../sources/design.js";
import { scratch } from "./index.js";

/** A scratch folder with these files, which may lie in folders of their own. */
export function project(files) {
  const folder = scratch();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** The netlist of one SystemVerilog text, whose top is `t`. */
export function netlistOf(text, spec = {}) {
  return elaborate({ folder: project({ "t.sv": text }), files: ["t.sv"], top: "t", ...spec })
    .netlist;
}

export function registersOf({ storage }) {
  return storage.map(({ variable }) => variable.path);
}
