import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parse } from "csv-parse/sync";
import { chromium } from "playwright-core";
import { expect, it, onTestFinished } from "vitest";
import { diffResults, readStudy, sweep, writeDiff } from "../../index.js";
import { campaignOn, injected, VAULT, VAULT_KEYS } from "../support/campaigns.js";
import { pathOf, scratch } from "../support/index.js";

const TITLE = "</title><b>Größe</b> & {{title}}";
const LABELS = ["</script><b>x</b>", '=1+1,"µ"'];

async function opened(out, name = "report.html") {
  const browser = await chromium.launch({ executablePath: pathOf("chromium") });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ offline: true });
  const [faults, requests] = [[], []];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => requests.push(request.url()));
  const url = pathToFileURL(join(out, name)).href;
  await page.goto(url);
  const expectQuiet = async () =>
    expect([faults, requests, await page.locator("b").count()]).toEqual([[], [url], 0]);
  return { page, expectQuiet };
}

it("the report opens offline in a browser, draws, sorts, and keeps users' text as text", async () => {
  const study = {
    title: TITLE,
    axes: { dataWidth: [4, 16, 64] },
    blocks: [
      { block: "misr", label: LABELS[0], params: { width: 16 } },
      { block: "fletcher", label: LABELS[1], params: { width: 16 } },
    ],
  };
  const out = scratch({ "study.json": JSON.stringify(study) });
  const { points, tools } = await sweep(await readStudy(join(out, "study.json")), { out });
  const rows = parse(readFileSync(join(out, "results.csv")), { columns: true, bom: true });
  expect([rows[0].label, rows[3].label]).toEqual([LABELS[0], `'${LABELS[1]}`]);

  const { page, expectQuiet } = await opened(out);

  expect([await page.title(), await page.textContent("h1")]).toEqual([TITLE, TITLE]);
  expect(await page.locator("figure:has(svg) figcaption").allTextContents()).toEqual([
    "LUTs against dataWidth",
    "Flip-flops against dataWidth",
    "Throughput against LUTs",
    "Throughput against registers",
  ]);
  const third = await page.locator(".chart").nth(2).locator("svg text").allTextContents();
  expect(third).toEqual(expect.arrayContaining([...LABELS, "Pareto front"]));
  expect(await page.textContent("body > ul")).toContain(tools.yosys);
  expect(await page.locator("table").nth(1).textContent()).toContain(
    "not a whole number of 8-bit blocks",
  );

  await page.evaluate(() => {
    const chart = window.echarts.getInstanceByDom(document.querySelector(".chart"));
    chart.dispatchAction({ type: "showTip", seriesIndex: 0, dataIndex: 1 });
  });
  expect(await page.locator(".chart > div:nth-child(2)").first().textContent()).toContain(
    "dataWidth 16",
  );

  const luts = points.flatMap((point) => point.luts ?? []).sort((a, b) => a - b);
  const column = async () => {
    await page.getByRole("button", { name: /^LUTs/ }).click();
    return (await page.locator("table").first().locator("td:nth-child(4)").allTextContents()).map(
      Number,
    );
  };
  expect(await column()).toEqual(luts);
  expect(await column()).toEqual(luts.toReversed());
  await expectQuiet();
});

it("a campaign's report and a diff show the outcomes, and keep users' text as text", async () => {
  const verilog = VAULT.replaceAll("words", "\\<b>x</b>,=1 ");
  const keys = { ...VAULT_KEYS, title: TITLE, maxSilent: "1%", faults: { count: 500 } };
  const { out, outcomes, hangs, rows } = await injected(campaignOn(verilog, keys));
  expect(rows.map(({ register }) => register)).toContain("vault.<b>x</b>,=1");
  const { page, expectQuiet } = await opened(out);
  expect(await page.textContent("h1")).toBe(TITLE);
  expect(await page.textContent("h1 + .verdict strong")).toMatch(
    /^FAIL against maxSilent 1%: of 500 faults/,
  );
  expect(await page.textContent(".verdict")).toContain(
    `FAIL: more than 1.00% are silent, counting ${hangs.wrongOutput} that hung after a wrong output.`,
  );
  const counts = await page.locator("#outcomes td:nth-child(2)").allTextContents();
  expect(counts.slice(0, 4).map(Number)).toEqual(Object.values(outcomes));
  expect(await page.locator("figure:has(svg) figcaption").count()).toBe(3);
  for (const section of ["#warnings", "#coverage", "#registers", "#toggles"])
    expect(await page.textContent(section)).toContain("vault.<b>x</b>,=1");
  await expectQuiet();

  // The second result is a copy with 5,000 more registers.
  const results = JSON.parse(readFileSync(join(out, "results.json"), "utf8"));
  const more = Array.from({ length: 5000 }, (_, i) => ({
    ...results.registers[0],
    name: `vault.r${i}`,
  }));
  const other = join(out, "other.json");
  writeFileSync(other, JSON.stringify({ ...results, registers: [...results.registers, ...more] }));
  await writeDiff(diffResults(out, other), out);
  const both = await opened(out, "diff.html");
  expect(await both.page.locator(".pair strong").allTextContents()).toEqual([
    results.verdict,
    results.verdict,
  ]);
  expect(await both.page.textContent("#registers")).toContain("<b>x</b>,=1");
  const names = both.page.locator("#registers td:first-child");
  expect(await names.count()).toBe(500);
  await both.page.getByRole("button", { name: "Register", exact: true }).dblclick();
  await both.page.fill("#registers input", "r499");
  expect((await names.allTextContents()).slice(0, 2)).toEqual(["r4999", "r4998"]);
  await both.page.setViewportSize({ width: 375, height: 700 });
  await expect.poll(() => both.page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  await both.expectQuiet();
});
