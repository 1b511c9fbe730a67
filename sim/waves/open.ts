/** Opens a waveform file. */

import { stat } from "node:fs/promises";
import { InputError } from "../../base/errors.js";
import { asInputError } from "../../base/inputs.js";
import { sourceOf } from "./bytes.js";
import type { VariableFilter } from "./header.js";
import { openVcd } from "./vcd.js";
import type { Waveform } from "./waveform.js";

export interface WaveOptions {
  /** The file's name in messages. It is the path by default. */
  readonly name?: string;
  /** Only these variables are listed in the header. This saves memory when a dump has millions. */
  readonly keep?: VariableFilter;
}

/** Formats that cedgen does not read, and how to get a VCD instead. */
const OTHER_FORMATS: Readonly<Record<string, string>> = {
  ghw: "Run GHDL with --vcd=FILE or --fst=FILE.",
  fsdb: "Convert it with fsdb2vcd.",
  vpd: "Convert it with vpd2vcd.",
  wlf: "Convert it with wlf2vcd.",
  wdb: "In xsim, use open_vcd and log_vcd.",
  shm: "Convert it with simvisdbutil.",
  trn: "Convert it with simvisdbutil.",
  lxt: "Run vvp with -fst or -vcd.",
  lxt2: "Convert it with lxt2vcd.",
  vzt: "Convert it with vzt2vcd.",
};

function extensionOf(path: string): string {
  return /\.(\w+)$/.exec(path.toLowerCase().replace(/\.gz$/, ""))?.[1] ?? "";
}

/** Whether the name is that of a waveform, even in a format that `openWaveform` refuses. */
export function isWaveformName(path: string): boolean {
  const extension = extensionOf(path);
  return /^(e?vcd|fst)$/.test(extension) || Object.hasOwn(OTHER_FORMATS, extension);
}

/** Reads the header. A file that is missing, damaged or of another format is an InputError. */
export async function openWaveform(path: string, options: WaveOptions = {}): Promise<Waveform> {
  const { name = path, keep } = options;
  const extension = extensionOf(path);
  if (Object.hasOwn(OTHER_FORMATS, extension))
    throw new InputError(
      `${name}: cedgen reads VCD and FST, and not ${extension.toUpperCase()}. ${OTHER_FORMATS[extension]}`,
    );
  try {
    if (!(await stat(path)).isFile())
      throw new InputError(`${name} is not a regular file. A waveform is read more than once.`);
    return await openVcd(name, await sourceOf(path, name), keep);
  } catch (error) {
    throw asInputError(error, "read", name);
  }
}
