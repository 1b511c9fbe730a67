import { expect, it } from "vitest";
import { datasheet } from "../../generators/export/datasheet.js";
import { causeConstant } from "../../generators/parts/alarm.js";
import { instantiate, listBlocks } from "../../index.js";
import { gridOf } from "../support/grid.js";

const alarmSection = (instance) => /^## Alarms\n(.*?)^## /ms.exec(datasheet(instance))?.[1];

it.each(listBlocks().map(({ name }) => name))("%s explains the alarm that it declares", (block) => {
  for (const { instance } of gridOf(block, 3)) {
    const { alarm } = instance.interfaces;
    const section = alarmSection(instance);
    expect(section !== undefined).toBe(alarm !== undefined);
    if (!alarm) continue;
    for (const port of [alarm.error, alarm.clear, alarm.faultPc, alarm.cause?.port]) {
      if (port) expect(section).toContain(`\`${port}\``);
    }
    for (const [i, { name, meaning }] of (alarm.cause?.causes ?? []).entries()) {
      expect(meaning, `the meaning of ${name}`).toMatch(/\w+ \w+/);
      expect(section).toContain(`| ${i + 1} | ${name} | \`${causeConstant(name)}\` | ${meaning} |`);
    }
  }
});

it("gives the quiet value of a multi-bit alarm, and says that only a reset clears it", () => {
  const section = alarmSection(instantiate("lockstep", {}));
  expect(section).toMatch(/`alarm_o` is `4'h[1-9A-F]` while there is no alarm/);
  expect(section).toContain("until a reset.");
});
