import { expect, it } from "vitest";
import { JOBS } from "../../generators/contract/block.js";
import { cedgen } from "../support/index.js";

it("list prints each block once, under the heading of the job that --json gives it", async () => {
  const { blocks } = JSON.parse((await cedgen("list --json")).stdout);
  expect(blocks).toContainEqual({ name: "crc", summary: expect.any(String), job: "checksum" });
  const groups = (await cedgen("list")).stdout.split("\n\n").map((group) => {
    const [heading, ...rows] = group.split("\n");
    return [heading, rows.map((row) => row.trim().split(" ")[0])];
  });
  const namesOf = (job) => blocks.filter((block) => block.job === job).map(({ name }) => name);
  expect(groups).toEqual(Object.entries(JOBS).map(([job, heading]) => [heading, namesOf(job)]));
});
