/** One file of a user's design, read once, however their editor saved it. */

import { basename, extname } from "node:path";
import { decode } from "../base/document.js";
import { InputError } from "../base/errors.js";
import { readInput } from "../base/inputs.js";
import { type Scan, scan } from "./scan.js";

const LARGEST_SOURCE = 2 ** 28;

/** `other` is C++ or a Verilator control file. */
export type Language = "verilog" | "vhdl" | "other";

export function languageOf(path: string): Language {
  if (/\.vhdl?$/i.test(path)) return "vhdl";
  return /\.(vlt|c|cc|cpp|h)$/.test(path) ? "other" : "verilog";
}

export class SourceFile {
  readonly text: string;
  private scanned?: Scan;

  constructor(readonly path: string) {
    const bytes = readInput(path, LARGEST_SOURCE);
    try {
      this.text = decode(bytes);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
    }
  }

  get scan(): Scan {
    this.scanned ??= scan(this.text);
    return this.scanned;
  }

  /** Its name with nothing that a script or a makefile could act on. */
  get plainName(): string {
    const stem = basename(this.path, extname(this.path)).slice(0, 80);
    return `${stem}${extname(this.path).slice(0, 10)}`.replace(/[^\w.]/g, "_");
  }
}
