/** The report's section on toggle coverage. */

import { groupBy } from "../../../base/group.js";
import { table } from "../../report/page.js";
import type { Section } from "../../report/sections.js";
import { counted, grouped, percent } from "../../report/wording.js";
import {
  idleBitsOf,
  type RegisterToggles,
  type ToggleCounts,
  type Toggles,
  totalOf,
} from "../toggles.js";

const HEAD = ["Bits", "Rose and fell", "Share", "Only rose", "Only fell", "Never changed"];
const METHOD =
  "This is the fault-free run after the reset, looked at after every clock edge. A fault in a bit " +
  "that never changes may count as masked only because the workload does not use it. A memory " +
  "that is read and never written does not change either. ROMs are left out of the totals.";

/** A sentence for a summary. */
export function togglesText({ bits, toggled, unchanged }: ToggleCounts): string {
  if (bits === 0) return "Toggle coverage: none, as the scope has only ROMs.";
  return `Toggle coverage: ${percent(toggled / bits)} (${grouped(toggled)} of ${counted(bits, "bit")} rose and fell, and ${grouped(unchanged)} never changed).`;
}

function cellsOf({ bits, toggled, onlyRose, onlyFell, unchanged }: ToggleCounts): unknown[] {
  return [bits, toggled, percent(toggled / bits), onlyRose, onlyFell, unchanged];
}

function registerRow(register: RegisterToggles): unknown[] {
  const { name, kind, bits, words, changedWords = 0, unchangedBits, holdsAlarm } = register;
  if (kind === "rom") return [name, "ROM", bits, ...HEAD.slice(1).map(() => ""), "cannot change"];
  const notes = [
    words !== undefined && `${grouped(changedWords)} of ${counted(words, "word")} changed`,
    unchangedBits && `${unchangedBits} never changed`,
    holdsAlarm && "holds an alarm",
  ];
  return [name, kind, ...cellsOf(register), notes.filter(Boolean).join("; ")];
}

export function togglesSection(toggles: Toggles): Section {
  const instances = [...groupBy(toggles.registers, ({ instance }) => instance)]
    .map(([name, own]) => ({ name, ...totalOf(own) }))
    .filter(({ bits }) => bits > 0)
    .sort((a, b) => b.unchanged - a.unchanged)
    .map((instance) => [instance.name, ...cellsOf(instance)]);
  const registers = toggles.registers.toSorted(
    (a, b) => idleBitsOf(b) - idleBitsOf(a) || a.toggled / a.bits - b.toggled / b.bits,
  );
  return {
    heading: "Toggles",
    items: [
      { text: togglesText(toggles) },
      { text: METHOD },
      {
        caption: "By instance, the most idle first",
        table: table(["Instance", ...HEAD], instances.length > 1 ? instances : []),
      },
      {
        caption: "By register, the most idle first",
        table: table(["Register", "Kind", ...HEAD, "Notes"], registers.map(registerRow)),
      },
    ],
  };
}
