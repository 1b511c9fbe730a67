/** A snapshot's files, for a tool that takes no flags. */

import type { TextFile } from "../../base/text-file.js";
import type { Sources } from "./block.js";
import type { Role, Snapshot } from "./snapshot.js";

export function sourcesOf(snapshot: Snapshot): Sources {
  const filesAs = (...roles: Role[]): TextFile[] =>
    snapshot.files.flatMap(({ path, text, role }) => (roles.includes(role) ? { path, text } : []));
  const defines = Object.entries(snapshot.defines).map(
    ([name, value]) => `\`define ${name} ${value}\n`,
  );
  const modules = filesAs("source", "library file", "library").map(({ text, path }, i) => {
    const isSystemVerilog =
      path.endsWith(".sv") || /\blogic\b/.test(text.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, ""));
    return { path: `user-${i + 1}.${isSystemVerilog ? "sv" : "v"}`, text };
  });
  return {
    snapshot,
    modules: [{ path: "user-defines.v", text: defines.join("") }, ...modules],
    includes: filesAs("include"),
  };
}
