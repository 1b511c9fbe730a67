import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { compile, runProgram } from "../../index.js";
import { scratch } from "./index.js";

/** Compiles C for the host system. */
export async function compiled(text, options = {}) {
  const folder = scratch({ "main.c": `#include "host.h"\n${text}\n` });
  await compile([join(folder, "main.c")], join(folder, "main.elf"), options);
  return join(folder, "main.elf");
}

export async function workload(name, options = {}) {
  const elf = join(scratch(), `${name}.elf`);
  await compile([name], elf, options);
  return elf;
}

/** Links assembly, and nothing else, at 0x1000. */
export async function assembled(text, ...flags) {
  const cwd = scratch({ "a.S": `.option norelax\n.globl _start\n_start:\n${text}\n` });
  const base = ["-march=rv32imc", "-misa-spec=2.2", "-mabi=ilp32", "-nostdlib", "-Ttext=0x1000"];
  await execa("riscv64-unknown-elf-gcc", [...base, ...flags, "a.S", "-o", "a.elf"], { cwd });
  return join(cwd, "a.elf");
}

export async function codeOf(elf) {
  await execa("riscv64-unknown-elf-objcopy", ["-O", "binary", "-j", ".text", elf, `${elf}.bin`]);
  return readFileSync(`${elf}.bin`);
}

/** A run on the host system, with its rows. */
export async function recorded(elf, options = {}) {
  const rows = [];
  const run = await runProgram(elf, { ...options, onRetirement: (row) => void rows.push(row) });
  return { ...run, rows };
}
