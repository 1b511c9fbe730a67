import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { indices } from "../../base/math/bits.js";
import { area, generate, instantiate, render, verify } from "../../index.js";
import { fixedFiles } from "../../sim/host/system.js";
import { randomVectors } from "../../sim/verify/model-run.js";
import { simulate } from "../../sim/verify/simulate.js";
import { campaignOn, injected } from "../support/campaigns.js";
import { expectCleanRtl, expectRtlFollowsModel, ROOT, scratch } from "../support/index.js";
import {
  expectCleanWrappers,
  HELD,
  printed,
  SUMMER,
  tried,
  wrapSummer,
  wrapText,
} from "../support/lockstep.js";
import { missing } from "../support/misses.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

const DELAYS = indices(9);
const RESETS = ["sync-low", "async-high", "sync-high", "async-low"];

const named = (list) => list.map((params, i) => wrapSummer(params, `m${i}`));
const flip = (bit) => `dut.${bit} = ~dut.${bit};`;

describe("the checker", () => {
  const bare = [
    {},
    { delay: 0, outputWidth: 1 },
    { delay: 1, copies: 3, reset: "async-high", outputWidth: 70 },
    { delay: 8, copies: 3, hold: "all", reset: "sync-high", inputWidth: 1 },
    { delay: 3, hold: "all", reset: "async-low" },
  ].map((params, i) => instantiate("lockstep", params, `bare${i}`));
  const inner = named([
    ...[0, 1, 4].map((delay) => ({ ...HELD, delay })),
    ...[0, 2].map((delay) => ({ ...HELD, delay, copies: 3 })),
  ]).map(({ wrapper }) => wrapper.inner);

  it("follows its model", () => expectRtlFollowsModel([...bare, ...inner], 800));

  it("agrees with its oracle", () => {
    for (const instance of [...bare, ...inner]) expectOracleAgrees(instance);
  });

  it("has an oracle whose every claim can break", () => {
    for (const instance of [bare[2], inner[1], inner[4]]) expectEveryClaimCanBreak(instance);
  });

  it("is clean by default", () => expectCleanRtl([bare[0], bare[3]]));

  it("fails its testbench if the comparator misses a bit", async () => {
    const [instance] = bare;
    const rtl = render(instance).map(({ path, text }) => ({
      path,
      text: text.replace(
        /\((main_direct_delayed \^ test_flip_direct)\) == (\w+)/,
        "(($1 ^ $2) << 1) == 0",
      ),
    }));
    const { vectors } = randomVectors(instance, 1, 800);
    const { verdicts } = await simulate([{ instance, rtl, vectors }], "icarus");
    expect(verdicts[0].mismatch.port).toMatch(/tested_o|alarm_o/);
  });
});

describe("reported faults of other designs", () => {
  it("the real delay is the one configured", async () => {
    const body = `run(20); ${flip("u_main.busy")}
      for (n = 0; !raised; n++) run(1);
      start; run(20); rst_n = 0; #1;
      for (k = 0; dut.u_shadow.rst_n; k++) run(1);
      $display("%0d %0d", k, n);`;
    const instances = named(DELAYS.map((delay) => ({ delay })));
    expect(await tried(instances, body)).toEqual(DELAYS.map((delay) => `${delay} ${delay + 1}`));
    expect(instances.map(({ latency }) => latency)).toEqual(DELAYS.map((delay) => delay + 1));
  });

  it("unreset state raises no alarm once qualified or ignored, and a real X does", async () => {
    const body = `run(200); $write("%b", raised);
      dut.u_main.sum = 'x; dut.u_shadow.sum = 'x; run(60); $write("%b", raised);`;
    const remedies = [
      {},
      { qualify: "none", ignore: "store_addr,store_data" },
      { qualify: "none" },
    ];
    expect(await tried(named(remedies), body)).toEqual(["01", "00", "11"]);
  });

  it("a warm reset leaves what it does not clear the same in both copies", async () => {
    const body = `while (!store_valid) run(1);
      start; run(5); $display("%b", dut.u_main.store_data === dut.u_shadow.store_data);`;
    expect(await tried([wrapSummer({ delay: 5, ignore: "busy" })], body)).toEqual(["1"]);
  });

  it("every copy gets the same parameters", async () => {
    const body = `run(300); $display("%0d %0d %0d %b %0d", dut.u_main.Width, dut.u_shadow.Width,
      dut.u_third.Width, raised, wrong); dut.u_third.sum[20] = ~dut.u_third.sum[20]; run(60);
      $display("%b", dut.lockstep_faulty_o);`;
    expect(await tried([wrapSummer({ copies: 3 })], body, { width: 21 })).toEqual([
      "21 21 21 0 0\n100",
    ]);
  });

  it("no one stuck bit switches checking off", async () => {
    const fault = `start; run(9); ${flip("u_main.busy")} run(3); $write("%b", raised);`;
    const stuck = ["live_q[1] = 0", "waiting_q[1] = 1", "alarm_q[0] = 1"].map(
      (bit) => `force dut.u_checker.${bit}; ${fault} release dut.u_checker.${bit.split(" ")[0]};`,
    );
    const body = `for (n = 0; n < 16; n++) begin enable = n; ${fault} end
      enable = 'z; $write(" "); ${fault} ${stuck.join(" ")}`;
    expect(await tried([wrapSummer()], body)).toEqual(["1111111110111111 1111"]);
  });

  it("an output that gates the clock cannot hide its own fault, if held and safe when high", async () => {
    const body = `force in_valid = 1; run(20); force dut.u_main.busy = 0; run(20); $display("%b", raised);`;
    const instances = named([
      {},
      ...[0, 2].map((delay) => ({ delay, hold: "busy", safeHigh: "busy" })),
    ]);
    expect(await tried(instances, body, { ticks: "busy !== 0" })).toEqual(["0", "1", "1"]);
  });

  it.each(["ice40", "ecp5", "xc7"])("synthesis for %s keeps every copy", async (device) => {
    const three = await area(wrapSummer({ copies: 3, delay: 0 }), { device });
    // The source declares 28 bits. The checker has 4 for the alarm, 5 for the self-test and 3 for the faulty copy.
    expect(three.flipFlops).toBe(3 * 28 + 12);
  });

  it("synthesis keeps each copy's own delay line", async () => {
    const { flipFlops } = await area(
      instantiate("lockstep", { copies: 3, delay: 1, inputWidth: 9, outputWidth: 3 }),
    );
    expect(flipFlops).toBe(2 * (9 + 1) + 3 + 3 + 2 + 4 + 3);
  });
});

describe("a wrapper", () => {
  const grid = named(
    DELAYS.flatMap((delay) => [
      { ...HELD, delay, copies: 2 + (delay % 2) },
      { delay, copies: 3 - (delay % 2), hold: "store_*", handshake: "store_valid:store_ready" },
    ]),
  );

  it("makes every transfer once, at every delay", async () => {
    const lines = await tried(
      grid,
      `run(400); $display("%b %0d %b", raised, wrong, stores > 5 && taken / 4 - stores < 2);`,
    );
    expect(lines).toEqual(grid.map(() => "0 0 1"));
  });

  it("repeats a transfer without --handshake, and warns of that", async () => {
    const instance = wrapSummer({ hold: "store_*" });
    expect(instance.warnings).toEqual([
      expect.stringContaining("Add --handshake store_valid:store_ready"),
    ]);
    expect(await tried([instance], `run(400); $display("%b", wrong > 0);`)).toEqual(["1"]);
  });

  it("is clean", async () => {
    const more = [
      { ignore: "busy" },
      { delay: 0, copies: 3, ignore: "busy" },
      { hold: "busy", safeHigh: "busy" },
    ];
    await expectCleanWrappers([...grid, ...more.map((params, i) => wrapSummer(params, `n${i}`))]);
  });

  it("is clean around the host's core, whose submodules are in other files", async () => {
    const module = join(ROOT, "sim/host/rtl/host_core.v");
    const params = {
      module,
      hold: "dbus_*",
      handshake: "dbus_valid_o:dbus_ready_i",
      qualify: ["dbus", "rvfi", "fetch", "execute"].map((bus) => `${bus}_valid_o:${bus}_*`),
    };
    const instances = [0, 8].map((delay) =>
      instantiate("lockstep", { ...params, delay }, `m${delay}`),
    );
    const more = instances[0].wrapper.sources().modules.slice(2);
    const below = fixedFiles().filter(({ path }) =>
      /fetch|expand|registers|execute|muldiv|csr/.test(path),
    );
    expect(new Set(more.map(({ text }) => text))).toEqual(new Set(below.map(({ text }) => text)));
    await expectCleanWrappers(instances, { more });
  });

  it.each(RESETS)("takes a %s reset from the module", async (reset) => {
    const [low, edge] = [reset.endsWith("low"), reset.startsWith("async")];
    const port = low ? "resetn" : "rst";
    const text = `module count (input clk, input ${port}, output reg [3:0] q);
      always @(posedge clk${edge ? ` or ${low ? "neg" : "pos"}edge ${port}` : ""})
        if (${low ? "!" : ""}${port}) q <= 0; else q <= q + 1;
    endmodule\n`;
    const instance = wrapText(text, { delay: 3, hold: "all" });
    expect(instance.parameters.reset).toBe(reset);
    const bench = `module bench; reg clk = 0, on; wire [3:0] q, alarm;
      m dut (clk, ${low ? "!" : ""}on, q, 4'b0110, 1'b0, alarm, );
      initial repeat (2) begin
        #1 on = 1; ${edge ? "" : "#1 clk = 1; #1 clk = 0;"} #1 on = 0;
        repeat (9) begin #1 clk = 1; #1 clk = 0; end
        $display("%0d %b", q, alarm);
      end
    endmodule`;
    expect(await printed([instance], bench)).toEqual(["6 1001", "6 1001"]);
    await expectCleanWrappers([instance]);
  });

  it("outvotes one faulty copy, and shuts when it can no longer", async () => {
    const after = `run(150); n = stores; run(150); $write("%b %b %0d, ", dut.lockstep_faulty_o, stores > n, wrong);`;
    const hit = (copy, bit) => `${flip(`u_${copy}.sum[${bit}]`)} ${after}`;
    const body = `run(20); ${hit("main", 0)} start; run(20); ${hit("third", 0)} ${hit("shadow", 1)}`;
    const handshake = "store_valid:store_ready";
    const instances = named([
      { copies: 3, delay: 0, hold: "store_*", handshake },
      { copies: 3, delay: 2, hold: "store_*", handshake, ignore: "in_ready,stored,busy" },
      { copies: 3, delay: 2, hold: "store_*", handshake },
    ]);
    const [voted, held, exposed] = (await tried(instances, body)).map((line) =>
      line.split(/, ?/, 3),
    );
    for (const lines of [voted, held])
      expect(lines).toEqual(["001 1 0", "100 1 0", expect.stringMatching(/^1(1.|01) 0 0/)]);
    expect(exposed[0]).toBe("001 0 0");
  });

  it("tests every bit of its comparator, and stops at a bit that it cannot see", async () => {
    const test = `run(9); test = 1; for (n = 0; n < 99 && !tested; n++) run(1); test = 0; $write("%0d %b ", n, raised);`;
    const body = `${test} start; $write("%b ", raised); force dut.u_checker.test_flip_direct[15] = 0; ${test}`;
    expect(await tried([wrapSummer()], body)).toEqual(["16 1 0 99 1"]);
  });

  it(
    missing(
      "lockstep",
      "the same error in both copies, as from a wrong input",
      "the same error in all copies, as from a wrong input",
    ),
    async () => {
      // The source meant one more than the copies get.
      const body = `while (!(in_valid && in_ready)) run(1); in_data = in_data - 1; sum = sum + 1;
        run(100); $write("%b %b", wrong > 0, raised);`;
      expect(await tried(named([{}, { copies: 3 }]), body)).toEqual(["1 0", "1 0"]);
    },
  );

  it(
    missing(
      "lockstep",
      "a fault that has not reached a compared output",
      "errors on ignored outputs",
    ),
    async () => {
      const body = `run(20); ${flip("u_main.sum[0]")} run(3); $write("%b", raised);
        run(100); $write(" %b %b", wrong > 0, raised);`;
      const instances = named([{}, { qualify: "none", ignore: "store_addr,store_data" }]);
      expect(await tried(instances, body)).toEqual(["0 1 1", "0 1 0"]);
    },
  );

  it(missing("lockstep", "faults in the checker's own gates and handshakes"), async () => {
    const body = `run(20); force dut.u_checker.held_o[5] = 1; run(200); $write("%b %b", wrong > 0, raised);`;
    expect(await tried([wrapSummer(HELD)], body)).toEqual(["1 0"]);
  });

  it("misses the same flip in both copies, unless a delay sets them apart", async () => {
    const body = `for (k = 0; k < 8; k++) begin
      start; run(20 + k); ${flip("u_main.count[2]")} ${flip("u_shadow.count[2]")} run(100);
      $write("%b", wrong > 0 && !raised); end`;
    const [together, apart] = await tried(named([{ delay: 0 }, { delay: 8 }]), body);
    expect(together).toBe("11111111");
    expect(apart).toContain("0");
  });

  it("lets no wrong store out under any single flip in either copy", async () => {
    const configurations = [{ ...HELD, delay: 0 }, { ...HELD, delay: 2 }, { delay: 2 }];
    const wrappers = named(configurations);
    const system = ({ module }, i) => `
      reg [7:0] data${i};
      wire [11:0] store${i};
      wire [3:0] alarm${i};
      wire ready${i}, valid${i}, moves${i} = valid${i} && open, error${i} = alarm${i} != 4'b1001;
      always @(posedge clk) data${i} <= !rst_n ? 8'd1 : ready${i} ? data${i} * 8'd5 + 8'd3 : data${i};
      ${module} w${i} (clk, rst_n, 1'b1, data${i}, ready${i}, valid${i}, store${i}[11:8], store${i}[7:0], open, , ,
        4'b0110, 1'b0, alarm${i}, );`;
    // Each wrapper's stores, in order, are checked against the sums of its own words.
    const judge = (_, i) => `
      reg [7:0] word${i}, sum${i};
      reg [3:0] next${i};
      reg bad${i};
      always @(posedge clk)
        if (!rst_n) {word${i}, sum${i}, next${i}, bad${i}} = {8'd1, 13'd0};
        else if (moves${i}) begin
          repeat (4) {sum${i}, word${i}} = {sum${i} + word${i}, word${i} * 8'd5 + 8'd3};
          if (store${i} != {next${i}, sum${i}}) bad${i} = 1;
          next${i} = next${i} + 4'd1;
        end`;
    const top = `module top (input clk, input rst_n, input open, output held_bad, output direct_bad,
      output [2:0] errors);
      ${wrappers.map(system).join("")} ${wrappers.map(judge).join("")}
      assign {held_bad, direct_bad} = {bad0 || bad1, bad2};
      assign errors = {error2, error1, error0};
    endmodule`;
    const rtl = [
      readFileSync(SUMMER, "utf8"),
      ...wrappers.flatMap(render).map(({ text }) => text),
      top,
    ];
    // The roles are turned round: a wrong store is "detected", and an alarm without one "silent".
    const keys = {
      ...{ top: "top", inputs: { open: "random" }, cycles: 100 },
      ...{ outputs: ["errors"], alarms: ["held_bad", "direct_bad"] },
      faults: {
        exhaustive: true,
        scope: ["w*.u_main", "w*.u_shadow"],
        window: { from: 0, to: 40 },
      },
    };
    const { rows } = await injected(campaignOn(rtl.join("\n"), keys));
    const outcomes = (prefix) =>
      new Set(
        rows
          .filter(({ register }) => register.startsWith(`top.${prefix}`))
          .map(({ outcome }) => outcome),
      );
    for (const held of ["w0", "w1"]) expect(outcomes(held)).toEqual(new Set(["masked", "silent"]));
    expect(outcomes("w2")).toContain("detected");
  });
});

it("the commands take a wrapper", async () => {
  const [out, instance] = [scratch(), wrapSummer(HELD)];
  const read = (end) => readFileSync(join(out, `m.${end}`), "utf8");
  await generate(instance, { out });
  expect(JSON.parse(read("json")).ports[3]).toEqual({
    name: "in_data",
    direction: "input",
    width: 8,
  });
  expect(read("md")).toMatch(
    /`rst_n` \| input \| 1 \| synchronous reset.*golden model of `m_checker`/s,
  );
  const { filesets, targets } = parse(read("core").replace("CAPI=2:", ""));
  expect(filesets[targets.default.filesets].files).toContain("m.v");
  expect(filesets[targets.lint.filesets].files).toEqual(["m_checker.v", "m_checker_delay.v"]);
  expect(await verify(instance, { out, sim: "icarus" })).toMatchObject([
    { module: "m_checker", passed: true },
  ]);
});
