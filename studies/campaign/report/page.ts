/** A campaign as one HTML page that needs no network. */

import { template } from "../../../generators/contract/templates.js";
import { page } from "../../report/page.js";
import { chartsIn, type Section, sectionsHtml } from "../../report/sections.js";
import { counted, grouped } from "../../report/wording.js";
import { modelName } from "../faults.js";
import type { CampaignResults } from "../results.js";
import { shareText } from "../settings.js";
import { reasonsOf } from "../verdict.js";
import { coverageSection } from "./coverage.js";
import { fmedaSection } from "./fmeda.js";
import { outcomeSections } from "./outcomes.js";
import { provenanceSection } from "./provenance.js";
import { togglesSection } from "./toggles.js";
import { type VerdictView, verdictView } from "./verdict.js";

interface CampaignReportView {
  readonly verdict: VerdictView;
  readonly method: string;
  /** As HTML. */
  readonly sections: string;
}

const reportTemplate = template<CampaignReportView>("studies/campaign.html");

function methodOf({ faults, population, cycles, window }: CampaignResults): string {
  const span = faults.bits > 1 ? `, of ${faults.bits} neighbouring bits` : "";
  const pair = faults.commonCause ? `, in both ${faults.commonCause.join(" and ")}` : "";
  const sampling =
    faults.sampling === "per-register"
      ? "are shared equally among the registers, and weighted to stand for all"
      : "are drawn uniformly from all";
  return [
    `Fault models: ${faults.models.map(modelName).join(", ")}${span}${pair}.`,
    `The faults ${sampling} ${grouped(population)} possible ones. They begin in cycles ${window.from} to ${window.to}.`,
    `The fault-free run has ${counted(cycles, "cycle")}.`,
    `Intervals are at ${shareText(faults.confidence)} confidence.`,
  ].join(" ");
}

export function campaignHtml(results: CampaignResults): string {
  const { title, verdict, gates, passed, caveats, tools, warnings, toggles } = results;
  const sections: Section[] = [
    ...(warnings.length > 0 ? [{ heading: "Warnings", items: [{ list: warnings }] }] : []),
    coverageSection(results),
    ...(results.fmeda ? [fmedaSection(results.fmeda)] : []),
    ...outcomeSections(results),
    togglesSection(toggles),
    provenanceSection(results),
  ];
  const body = reportTemplate({
    verdict: verdictView({
      ...{ verdict, passed: gates.length > 0 ? passed : undefined, reasons: reasonsOf(gates) },
      caveats: caveats.map(({ text }) => text),
    }),
    method: methodOf(results),
    sections: sectionsHtml(sections),
  });
  return page({ title, tools, body, charts: chartsIn(sections) });
}
