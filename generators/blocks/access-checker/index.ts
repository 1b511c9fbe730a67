import { z } from "zod";
import { readDocument, within } from "../../../base/document.js";
import { InputError } from "../../../base/errors.js";
import { file } from "../../../base/params.js";
import { readImage } from "../../../firmware/program.js";
import { defineChecker } from "../../parts/checker/define.js";
import { readRights } from "./rights.js";
import { accessScene, reachOf } from "./scene.js";
import { accessCheck } from "./view.js";

export const accessChecker = defineChecker({
  name: "access-checker",
  job: "single-core",
  summary: "Checks which code of a RISC-V program reads, writes or executes which memory",
  examples: ["--elf firmware.elf"],
  params: z.strictObject({
    elf: file("The program, whose sections give the rights"),
    rights: file("YAML with more rights, and assertions on variables").optional(),
  }),
  resolve(given) {
    const image = readImage(given.elf);
    const document = given.rights === undefined ? undefined : readDocument(given.rights);
    // An export that failed must not pass for a program without rules.
    if (given.rights !== undefined && !document)
      throw new InputError(
        `${given.rights} is empty. For the sections' rights alone, leave it out.`,
      );
    const table = within(given.rights ?? given.elf, () => readRights(document, image));
    return { ...given, image, table };
  },
  describe: ({ table }) => ({
    title: "Access checker for one program on an RV32IMC core.",
    definition: `It compares each instruction's address, and that of its access, with constant rights (Namjoo and McCluskey)${table.assertions.length > 0 ? ", and stores to variables with their limits" : ""}.`,
    catches:
      "code that runs from data, a store to code or constants, and an access without a right.",
    misses: `a wrong address within what the code may use; wrong data${table.assertions.length > 0 ? " within its limits; a variable that is stored in parts" : ""}; an instruction that traps.`,
  }),
  checks: ({ table }) => [accessCheck(table)],
  scene: ({ table }, random) => accessScene(table, random),
  coverage: ({ table }) => reachOf(table),
  cycles: ({ table }) => 600 + 10 * (table.regions.length + table.assertions.length),
});
