import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, it } from "vitest";
import { ROOT } from "../support/index.js";

const MANUAL = readdirSync(join(ROOT, "docs"), { recursive: true })
  .filter((path) => path.endsWith(".md"))
  .map((path) => join("docs", path));
const PAGES = ["README.md", "CONTRIBUTING.md", ...MANUAL].map((path) => join(ROOT, path));

const proseOf = (page) => readFileSync(page, "utf8").replace(/^```.*?^```/gms, "");

function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

const LINKS = PAGES.flatMap((page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => ({
    page,
    target: path ? join(dirname(page), path) : page,
    anchor,
  })),
);

it("every link in the manual leads to a file, and to a heading if it names one", () => {
  const broken = LINKS.filter(
    ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)),
  ).map(
    ({ page, target, anchor }) => `${relative(ROOT, page)}: ${relative(ROOT, target)}#${anchor}`,
  );
  expect(broken).toEqual([]);
});

it("every page of the manual is in an index", () => {
  const indexed = LINKS.filter(({ page }) => page.endsWith("README.md")).map(
    ({ target }) => target,
  );
  expect(MANUAL.filter((path) => !indexed.includes(join(ROOT, path)))).toEqual([]);
});
