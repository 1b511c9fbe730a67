/** Makes a Verilator build read the last word of a `$readmemh` file that has no final newline. */

import { readFile } from "node:fs/promises";
import { PACKAGE_ROOT } from "../../base/package.js";
import type { TextFile } from "../../base/text-file.js";

const READMEM = "_Z12VL_READMEM_NbimiRKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEEPvmm";

/** For the linker, in a program that includes the header. */
export const READMEM_WRAPS = `-Wl,--wrap=fgetc,--wrap=${READMEM}`;

export async function readmemHeader(): Promise<TextFile> {
  const path = "readmem.h";
  return {
    path,
    text: await readFile(new URL(`sim/drivers/native/${path}`, PACKAGE_ROOT), "utf8"),
  };
}
