import { readFileSync } from "node:fs";
import { join } from "node:path";
import { instantiate, runProgram } from "../../index.js";
import { ROOT, scratch } from "./index.js";

/** The example of an engine's extension, with more statements. Icarus lets them reach the system. */
export function saboteur(statements) {
  const text = readFileSync(join(ROOT, "examples/rse/address_checker.v"), "utf8");
  const files = { "address_checker.v": text.replace("endmodule", `${statements}\nendmodule`) };
  return join(scratch(files), "address_checker.v");
}

/** A run of these blocks under faults. `@` is the system, and an idle engine brings them in. */
export function sabotaged(elf, blocks, statements, options = {}) {
  const carrier = instantiate("rse", { modules: "none", extension: true, depth: 2 });
  return runProgram(elf, {
    ...{ sim: "icarus", check: false, cycles: 20_000, ...options },
    attach: [...blocks, carrier],
    extension: saboteur(statements.replaceAll("@.", "host_bench.system.")),
  });
}
