/** `npm run bench [-- PART ...]`. Ends with status 1 if a figure misses its target. */

import { availableParallelism, cpus } from "node:os";
import { surveyTools } from "../index.js";
import { benchArea, benchKeep } from "./area.js";
import { benchCampaignReplay } from "./campaign-replay.js";
import { benchCampaignMillion, benchCampaignSpeed } from "./campaign-speed.js";
import { benchSafede, benchTrip } from "./campaigns.js";
import { benchCheckerCost, benchCheckerSilence } from "./checkers.js";
import { benchClock, benchFletcher } from "./clock.js";
import { benchCommonCause } from "./common-cause.js";
import { ASKED_PARTS as asked } from "./configurations.js";
import { benchCoverage } from "./coverage.js";
import {
  benchFingerprintArea,
  benchFingerprintFaults,
  benchFingerprintSilence,
  benchFingerprintSpeed,
} from "./fingerprint.js";
import { benchFlowCost } from "./flow-cost.js";
import { benchFlowCoverage, benchFlowSilence } from "./flow-coverage.js";
import { benchFlowSpeed } from "./flow-speed.js";
import { benchFormal } from "./formal.js";
import { benchFsmArea, benchFsmSpeed } from "./fsm.js";
import { benchGuardCost } from "./guard.js";
import { benchGuardFaults } from "./guard-faults.js";
import { benchGuide } from "./guide.js";
import { benchInstall } from "./install.js";
import { benchLockstepCost, benchLockstepFaults, benchLockstepSilence } from "./lockstep.js";
import { benchMutants } from "./mutants/index.js";
import { benchPairCost, benchPairSilence } from "./pair.js";
import { benchPairFaults } from "./pair-faults.js";
import { benchReplaySpeed } from "./replay-speed.js";
import { benchRseCost, benchRseFaults, benchRseSpeed } from "./rse.js";
import {
  benchGate,
  benchSignatureCost,
  benchSignatureCoverage,
  benchSignatureSilence,
} from "./signature.js";
import { benchGenerate, benchSum } from "./speed.js";
import { benchStagger } from "./stagger.js";
import { benchStimulus } from "./stimulus.js";
import { benchStudy } from "./study.js";
import { benchWatchdogCost, benchWatchdogFaults, benchWatchdogSilence } from "./watchdog.js";
import { benchWaveform } from "./waveform.js";

const PARTS = new Map([
  ["area", benchArea],
  ["keep", benchKeep],
  ["clock", benchClock],
  ["fletcher", benchFletcher],
  ["study", benchStudy],
  ["stagger", benchStagger],
  ["lockstep-silence", benchLockstepSilence],
  ["lockstep-cost", benchLockstepCost],
  ["lockstep-faults", benchLockstepFaults],
  ["fingerprint-area", benchFingerprintArea],
  ["fingerprint-speed", benchFingerprintSpeed],
  ["fingerprint-silence", benchFingerprintSilence],
  ["fingerprint-faults", benchFingerprintFaults],
  ["flow-silence", benchFlowSilence],
  ["flow-coverage", benchFlowCoverage],
  ["flow-cost", benchFlowCost],
  ["flow-speed", benchFlowSpeed],
  ["replay-speed", benchReplaySpeed],
  ["fsm-area", benchFsmArea],
  ["fsm-speed", benchFsmSpeed],
  ["trip", benchTrip],
  ["safede", benchSafede],
  ["common-cause", benchCommonCause],
  ["inject", benchCampaignSpeed],
  ["waveform", benchWaveform],
  ["inject-million", benchCampaignMillion],
  ["inject-replay", benchCampaignReplay],
  ["coverage", benchCoverage],
  ["signature-silence", benchSignatureSilence],
  ["signature-cost", benchSignatureCost],
  ["signature-coverage", benchSignatureCoverage],
  ["gate", benchGate],
  ["rse-cost", benchRseCost],
  ["rse-speed", benchRseSpeed],
  ["rse-faults", benchRseFaults],
  ["watchdog-cost", benchWatchdogCost],
  ["watchdog-silence", benchWatchdogSilence],
  ["watchdog-faults", benchWatchdogFaults],
  ["pair-silence", benchPairSilence],
  ["pair-cost", benchPairCost],
  ["pair-faults", benchPairFaults],
  ["checker-silence", benchCheckerSilence],
  ["checker-cost", benchCheckerCost],
  ["guard-cost", benchGuardCost],
  ["guard-faults", benchGuardFaults],
  ["guide", benchGuide],
  ["stimulus", benchStimulus],
  ["formal", benchFormal],
  ["mutants", benchMutants],
  ["generate", benchGenerate],
  ["sum", benchSum],
  ["install", benchInstall],
]);

const unknown = asked.find((name) => !PARTS.has(name));
if (unknown !== undefined) {
  console.error(`Unknown part ${unknown}. The parts are ${[...PARTS.keys()].join(", ")}.`);
  process.exit(2);
}

console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`,
);
for (const { command, version } of await surveyTools()) {
  if (/yosys|nextpnr|verilator/.test(command)) console.log(version);
}
for (const [name, part] of PARTS) if (asked.length === 0 || asked.includes(name)) await part();
