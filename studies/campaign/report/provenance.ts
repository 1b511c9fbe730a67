/** The report's section on what the results were made from. */

import { table } from "../../report/page.js";
import type { Item, Section } from "../../report/sections.js";
import type { CampaignResults } from "../results.js";
import { settingsOf } from "../settings.js";

export function provenanceSection(results: CampaignResults): Section {
  const { command, sources, generated } = results.provenance;
  const rerun: Item[] = command
    ? [
        { text: "This command, in the campaign file's folder, gives these results again:" },
        { code: command },
      ]
    : [];
  const settings = settingsOf(results).flatMap(({ name, value }) => (value ? [[name, value]] : []));
  const files = [
    ...sources.map(({ path, role, sha256 }) => [path, role, sha256]),
    ...generated.map(({ name, sha256 }) => [name, "made by cedgen", sha256]),
  ];
  return {
    heading: "Provenance",
    items: [
      ...rerun,
      { caption: "Settings", table: table(["Setting", "Value"], settings) },
      {
        caption: "Files, from the campaign file's folder",
        table: table(["File", "Role", "SHA-256"], files),
      },
    ],
  };
}
