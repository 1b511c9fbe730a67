import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { instantiate, listBlocks, packageFiles } from "../../index.js";
import { DMA, NOUBIR } from "../support/fsm.js";
import { FIRMWARE, ROOT, scratch } from "../support/index.js";
import { SUMMER } from "../support/lockstep.js";

const QUICK = { effort: "low", dataWidth: 8 };

/** Each block's parameters, enough to bring out all the clauses. */
const DESIGNS = {
  crc: () => [{ ...QUICK, preset: "xmodem" }],
  "crc-stream": () => [{ ...QUICK, preset: "xmodem" }],
  fingerprint: () => [{ effort: "low" }, { compactor: "misr" }, { compactor: "fletcher" }],
  lockstep: () => [{ module: SUMMER, ignore: "busy" }, { copies: 3 }],
  "flow-monitor": () => [
    { elf: FIRMWARE },
    { elf: FIRMWARE, shadowStack: true, zcmp: true },
    { elf: FIRMWARE, shadowStack: true, core: "serv", bus: "apb" },
  ],
  "output-gate": () => [{}, { monitor: "flow-monitor" }],
  "signature-monitor": () => [{ tags: true }, { scheme: "assigned" }],
  "fsm-monitor": () => [{ fsm: NOUBIR }, { fsm: DMA, watch: "event" }, { fsm: DMA }],
  "execution-checker": () => ["array", "serial", "none"].map((multiplier) => ({ multiplier })),
  "symptom-monitor": () => [{}, { core: "serv" }],
  "access-checker"() {
    const folder = scratch({ "r.yaml": "assertions: [{ variable: tohost, max: 1 }]" });
    return [{ elf: FIRMWARE }, { elf: FIRMWARE, rights: join(folder, "r.yaml") }];
  },
  "core-guard": () => [{ checks: "execution,reuse" }],
  rse: () => [{}, { attachment: "passive" }],
};
/** A fingerprint's line ends with that of its compactor. */
const PARTS = { fingerprint: ["crc", "misr", "fletcher"] };

const CALLS = readdirSync(join(ROOT, "test"), { recursive: true })
  .filter((name) => name.endsWith(".test.ts"))
  .flatMap((name) => [
    ...readFileSync(join(ROOT, "test", name), "utf8").matchAll(
      /missing\(((?:\s*"[^"]+",?)+)\s*\)/g,
    ),
  ])
  .map(([, list]) => list.match(/"[^"]+"/g).map((text) => text.slice(1, -1)));

const testedOf = (block) => CALLS.flatMap(([name, ...clauses]) => (name === block ? clauses : []));

it.each(listBlocks())("all that $name's datasheet misses has its test", ({ name }) => {
  const lines = (DESIGNS[name]?.() ?? [{}]).map((params) => {
    const sheet = packageFiles(instantiate(name, params, "m"), []).find(
      ({ path }) => path === "m.md",
    );
    const [, line] = /\*\*Misses\*\* (.*)\.$/m.exec(sheet.text);
    return line
      .replace(/\s+/g, " ")
      .replaceAll("\\", "")
      .replace(/\d+/g, "N")
      .replace("states", "state");
  });
  const clauses = [name, ...(PARTS[name] ?? [])].flatMap(testedOf);
  const longestFirst = clauses.toSorted((a, b) => b.length - a.length);
  const rest = lines.map((line) => longestFirst.reduce((left, one) => left.replace(one, ""), line));
  expect(
    rest
      .join()
      .replace(/\b(and|or)\b|[;,:]/g, "")
      .trim(),
  ).toBe("");
  expect(testedOf(name).filter((clause) => !lines.join().includes(clause))).toEqual([]);
});
