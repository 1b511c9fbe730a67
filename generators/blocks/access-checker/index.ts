import { z } from "zod";
import { readDocument, within } from "../../../base/document.js";
import { InputError } from "../../../base/errors.js";
import { file } from "../../../base/params.js";
import { addressText, type Image } from "../../../firmware/image.js";
import { readImage } from "../../../firmware/program.js";
import type { Warn } from "../../contract/block.js";
import { defineChecker } from "../../parts/checker/define.js";
import { coreParams, quirksOf } from "../../parts/cores/quirks.js";
import { accessCheck } from "./check.js";
import { accessPromises } from "./oracle.js";
import { type Rights, readRights } from "./rights.js";
import { allRules } from "./rules.js";
import { accessCycles, accessScenario, reachOf } from "./scenario.js";

/** A section of code is left open to stores if it is writable, or if start-up code copies it into place. */
function warnOfWritableCode({ elf }: Image, { regions }: Rights, warn: Warn): void {
  const guarded = allRules(regions).write.flatMap(({ extents }) => extents);
  for (const { address, size, executable, writable } of elf.areas) {
    if (!executable || guarded.some(({ start, end }) => start < address + size && end > address))
      continue;
    const reason = writable
      ? "is both writable and executable"
      : "is code that is copied into place";
    const effect = guarded.length > 0 ? "no store to it" : "no store at all";
    warn(
      `The ELF's section at ${addressText(address)} ${reason}, so ${effect} raises the alarm "write"${writable ? ", and any data in it may run as code" : ""}. ${writable ? "Link code and data into separate sections, or give" : "Give"} the code a region with a "write" right in --rights.`,
    );
  }
}

export const accessChecker = defineChecker({
  name: "access-checker",
  job: "single-core",
  summary: "Checks which code of a RISC-V program reads, writes or executes which memory",
  examples: ["--elf firmware.elf"],
  params: z.strictObject({
    elf: file("The program, whose ELF sections give the default rights"),
    rights: file("YAML with more rights, and assertions on variables").optional(),
    ...coreParams,
  }),
  resolve(given, warn) {
    const image = readImage(given.elf);
    const document = given.rights === undefined ? undefined : readDocument(given.rights);
    // An empty file may come from a failed export, so it is not taken to mean "no rules".
    if (given.rights !== undefined && !document)
      throw new InputError(
        `${given.rights} is empty. To use only the rights of the ELF's sections, leave out --rights.`,
      );
    const table = within(given.rights ?? given.elf, () => readRights(document, image));
    warnOfWritableCode(image, table, warn);
    return { ...given, image, table };
  },
  describe: ({ table, ...core }) => ({
    title: "Access checker for one program on an RV32IMC core.",
    definition: `It compares each instruction's PC and data address with fixed access rights (after Namjoo and McCluskey)${table.assertions.length > 0 ? ", and stores to variables with their limits" : ""}.`,
    catches:
      "code that runs from data, a store to code or constants, and an access that the rights forbid.",
    misses: `a wrong address that the code has the right to use; wrong data${table.assertions.length > 0 ? " within its limits; a variable that is stored in parts" : ""}; an instruction that traps${quirksOf(core).has("zcmp-hidden-effects") ? "; an access by a Zcmp instruction that the core does not report" : ""}; a jump by an instruction outside RV32IMC.`,
  }),
  checks: ({ table }) => [accessCheck(table)],
  promises: (params) => accessPromises(params.table, quirksOf(params)),
  scenario: (params, random) => accessScenario(params.table, random, quirksOf(params)),
  coverage: ({ table }) => reachOf(table),
  cycles: ({ table }) => accessCycles(table),
});
