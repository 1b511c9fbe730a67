/** What is proved of each block, and what holds only to a depth. */

import { existsSync, readFileSync } from "node:fs";
import { render } from "../generators/contract/render.js";
import { propertiesFile } from "../generators/export/properties.js";
import { type PropertyResult, prove, USUAL_SECONDS } from "../sim/formal/prove.js";
import { chosenBlocks, configurationsOf, OPTIONS } from "./configurations.js";
import { against, type Row, show } from "./section.js";

const STATUS = "/proc/self/stat";
const HAS_CPU_TIME = existsSync(STATUS);

/** On Linux, the CPU time of this process and of the tools that have ended. Elsewhere, wall time. */
function secondsSoFar(): number {
  if (!HAS_CPU_TIME) return performance.now() / 1000;
  // Fields 14 to 17, in hundredths of a second. Field 2 ends with the last bracket.
  const ticks = readFileSync(STATUS, "utf8").replace(/.*\) /, "").split(" ").slice(11, 15);
  return ticks.reduce((sum, text) => sum + Number(text), 0) / 100;
}

function outcomeOf({ outcome, depth = 0, triggered }: PropertyResult, asked: number): string {
  const text = outcome === "bounded" ? `depth ${depth}` : outcome;
  const holds = outcome === "proved" || (outcome === "bounded" && depth >= asked);
  return against(triggered === false ? `${text}, trigger not reached` : text, holds);
}

export async function benchFormal(): Promise<void> {
  for (const block of chosenBlocks()) {
    const configurations = configurationsOf(block);
    const outcomes = new Map<string, string[]>();
    const seconds: string[] = [];
    for (const [i, { instance }] of configurations.entries()) {
      const [checker, start] = [propertiesFile(instance), secondsSoFar()];
      const proof =
        checker &&
        (await prove({
          instance,
          rtl: render(instance),
          checker,
          seconds: Number(OPTIONS.timeout ?? USUAL_SECONDS),
        }));
      seconds.push((secondsSoFar() - start).toFixed(1) + (proof?.timedOut ? ", out of time" : ""));
      for (const result of proof?.properties ?? []) {
        const name = result.kind === "lemma" ? `${result.label} (lemma)` : result.label;
        const cells = outcomes.get(name) ?? configurations.map(() => "-");
        outcomes.set(name, cells.with(i, outcomeOf(result, proof?.depth ?? 0)));
      }
    }
    const legend = configurations.map(({ flags }, i) => `\n  ${i + 1}: ${flags}`).join("");
    const rows = [...outcomes].map(([name, cells]): Row => [name, ...cells]);
    show(
      `Properties of ${block.name}${legend}`,
      ["property", ...configurations.map((_, i) => i + 1)],
      [...rows, [HAS_CPU_TIME ? "CPU seconds" : "seconds", ...seconds]],
    );
  }
}
