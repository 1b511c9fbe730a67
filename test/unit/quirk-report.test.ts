import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { quirkLines } from "../../cli/quirk-text.js";
import { NO_RETIREMENT } from "../../firmware/retirement.js";
import { QUIRK_NAMES } from "../../generators/parts/cores/quirks.js";
import { findQuirks, instantiate, replay } from "../../index.js";
import { scratch } from "../support/index.js";

const [ADDI, C_LI, LBU, ECALL, MRET] = [0x00100513, 0x4505, 0x0015c503, 0x73, 0x30200073];
const [RETIRQ, PUSH, SW_RA, ADDI_SP] = [0x0400000b, 0xb842, 0xfe112e23, 0xff010113];

/** A loop with one of each event, as a core with these quirks reports it. */
function traceWith(quirks, rounds = 40) {
  const has = (name) => quirks.includes(name);
  const at = (pc_rdata, insn, more) => ({
    ...{ pc_rdata, insn, pc_wdata: pc_rdata + (insn % 4 === 3 ? 4 : 2) },
    ...more,
  });
  const wrongNext = has("wrong-trap-next-pc");
  const trap = (pc, insn) => at(pc, insn, { trap: 1, ...(!wrongNext && { pc_wdata: 0x10 }) });
  const handler = (intr, back) => [
    at(0x10, ADDI, { intr: Number(intr) }),
    at(0x14, has("retirq") ? RETIRQ : MRET, !wrongNext && { pc_wdata: back }),
  ];
  const byte = has("byte-addresses")
    ? { mem_addr: 0x901, mem_rmask: 1 }
    : { mem_addr: 0x900, mem_rmask: 2 };
  const round = [
    at(0x100, ADDI, { mem_rmask: has("rmask-without-load") ? 15 : 0 }),
    at(0x104, C_LI + (has("junk-above-compressed") ? 0x12340000 : 0)),
    at(0x106, LBU, { ...byte, ...(has("whole-word-reads") && { mem_rmask: 15 }) }),
    at(0x10a, 0x00a580a3, { mem_addr: byte.mem_addr, mem_wmask: byte.mem_rmask }),
    has("exception-as-interrupt") ? at(0x10e, ECALL) : trap(0x10e, ECALL),
    ...handler(!has("no-intr-after-trap"), 0x112),
    at(0x112, ADDI),
    ...(has("interrupt-as-trap")
      ? [trap(0x116, ADDI), ...handler(!has("no-intr-after-trap"), 0x116)]
      : handler(!has("silent-interrupts"), 0x116)),
    at(0x116, ADDI),
    ...(has("zcmp-micro-ops")
      ? [at(0x11a, SW_RA, { pc_wdata: 0x11a }), at(0x11a, ADDI_SP, { pc_wdata: 0x11c })]
      : [at(0x11a, PUSH, { mem_wmask: has("zcmp-hidden-effects") ? 0 : 15 })]),
    at(0x11c, 0xfe5ff06f, { pc_wdata: 0x100 }),
  ];
  return indices(rounds)
    .flatMap(() => round)
    .map((row, order) => ({ ...NO_RETIREMENT, ...row, order }));
}

const reportOn = async (trace) => (await findQuirks(trace)).quirks;
const named = ({ findings }, verdict) =>
  findings.filter((one) => one.verdict === verdict).map(({ name }) => name);

describe("the quirks that a trace shows", () => {
  it("are none for plain RVFI, and each is shown to be absent", async () => {
    const report = await reportOn(traceWith([]));
    expect([named(report, "absent"), report.flags]).toEqual([QUIRK_NAMES, "--quirks none"]);
  });

  it.each(QUIRK_NAMES)("include %s, and no other", async (quirk) => {
    const report = await reportOn(traceWith([quirk]));
    expect([report.value, named(report, "doubtful")]).toEqual([quirk, []]);
  });

  it("name a known core that fits, with the first row of the evidence", async () => {
    const rows = traceWith(["no-intr-after-trap", "interrupt-as-trap"]);
    const report = await reportOn(rows);
    expect(report).toMatchObject({ cores: ["serv"], flags: "--core serv" });
    expect(report.findings.find(({ name }) => name === "interrupt-as-trap")).toEqual({
      ...{ name: "interrupt-as-trap", verdict: "present", rows: 40, chances: 40 },
      first: { order: 8, pc: "0x00000116" },
    });
    const options = { sim: "model", findQuirks: true };
    expect((await replay(instantiate("reuse-checker"), rows, options)).quirks).toEqual(report);
  });

  it("are unknown where the trace has no row that could show them", async () => {
    expect(named(await reportOn(traceWith([]).slice(0, 4)), "unknown")).toEqual(QUIRK_NAMES);
  });

  it("are unknown where it lacks a column, which reads as 0", async () => {
    const path = join(scratch(), "few.csv");
    const fields = ["order", "pc_rdata", "pc_wdata", "insn", "trap"];
    const lines = traceWith([]).map((row) => fields.map((name) => row[name].toString(16)).join());
    writeFileSync(path, [fields.join(), ...lines].join("\n"));
    const report = await reportOn(path);
    expect(report.value).toBe("none");
    expect(report.findings[1]).toMatchObject({ verdict: "unknown", needs: "the column intr" });
  });

  it("never include one because of a single corrupted row", async () => {
    const rows = traceWith([], 6);
    const flips = { pc_rdata: 32, pc_wdata: 32, insn: 32, trap: 1, intr: 1, mem_rmask: 4 };
    for (const i of indices(16).map((n) => 32 + n))
      for (const [field, bits] of Object.entries({ ...flips, mem_addr: 2 }))
        for (const bit of indices(bits)) {
          const wrong = { ...rows[i], [field]: (rows[i][field] ^ (1 << bit)) >>> 0 };
          expect((await reportOn(rows.with(i, wrong))).value).toBe("none");
        }
  });

  it("say how thin the evidence is", async () => {
    const rows = traceWith([]);
    const report = await reportOn(rows.with(1, { ...rows[1], insn: C_LI + 0x10000 }));
    expect(quirkLines(report).join("\n")).toMatch(
      /doubtful +junk-above-compressed +in only 1 of 80 rows that could show it, first at order 1 /,
    );
  });
});
