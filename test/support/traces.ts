/** Programs with their traces from real cores. */

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { inPackage } from "../../base/package.js";
import type { Retirement } from "../../firmware/retirement.js";
import { readTrace } from "../../sim/replay/trace.js";

export interface Recording {
  readonly name: string;
  readonly elf: string;
  readonly trace: string;
}

export function recordings(): Recording[] {
  const folder = process.env.CEDGEN_TRACES || inPackage("test/traces");
  const names = readdirSync(folder).flatMap((file) => /^(.*)\.csv\.gz$/.exec(file)?.[1] ?? []);
  return names.sort().map((name) => ({
    name,
    elf: join(folder, `${name}.elf`),
    trace: join(folder, `${name}.csv.gz`),
  }));
}

export async function allRows(trace: string): Promise<Retirement[]> {
  const rows: Retirement[] = [];
  for await (const batch of readTrace(trace)) rows.push(...batch);
  return rows;
}
