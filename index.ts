/** cedgen as a library: everything that the commands do. */

export { InputError, ToolError } from "./base/errors.js";
export type { Matrix } from "./base/math/matrix.js";
export type { XorNetwork } from "./base/math/xor/network.js";
export { type OptimiseOptions, optimiseXor } from "./base/math/xor/optimise.js";
export type { NumberLike } from "./base/numbers.js";
export type { ParamInfo } from "./base/params.js";
export type { TextFile } from "./base/text-file.js";
export type { Retirement } from "./firmware/retirement.js";
export { analyseProgram, type ProgramSummary } from "./firmware/summary.js";
export {
  analyseFsm,
  type FsmAnalysis,
  type FsmCode,
} from "./generators/blocks/fsm-monitor/analyse.js";
export type { Escape } from "./generators/blocks/fsm-monitor/escapes.js";
export { LOCKSTEP_ALARM, LOCKSTEP_ENABLE } from "./generators/blocks/lockstep/patterns.js";
export type { Instance } from "./generators/contract/instance.js";
export type { Cycle, Drive, Model, Values } from "./generators/contract/model.js";
export type { Port } from "./generators/contract/ports.js";
export { render } from "./generators/contract/render.js";
export { runModel } from "./generators/contract/run.js";
export { packageFiles } from "./generators/export/index.js";
export {
  CATALOGUE,
  type CatalogueModel,
  type CrcAlgorithm,
} from "./generators/polynomials/catalogue.js";
export {
  analysePolynomial,
  type Choice,
  choosePolynomials,
  type Strength,
  type StrengthParams,
} from "./generators/polynomials/strength.js";
export {
  type BlockInfo,
  type BlockName,
  listBlocks,
  type ParamsOf,
  type ResolvedParamsOf,
} from "./generators/registry.js";
export { instantiate } from "./project/bind.js";
export { readDesign } from "./project/design.js";
export { type Design, type Generated, type GenerateOptions, generate } from "./project/generate.js";
export { type SignOptions, signAssembly, signElf } from "./project/sign.js";
export { type Sum, sum, sumFile } from "./project/sum.js";
export { type CompileOptions, compile, workloads } from "./sim/host/compile.js";
export { type HostRun, type RunOptions, runProgram } from "./sim/host/run.js";
export { type ReplaySummary, replayText } from "./sim/inject/stimulus/findings.js";
export type { Stimulus } from "./sim/inject/stimulus/spec.js";
export {
  findQuirks,
  type QuirkFinding,
  type QuirkReport,
  type QuirkSurvey,
  type QuirkVerdict,
} from "./sim/replay/quirk-report.js";
export { type Alarm, type Replay, type ReplayOptions, replay } from "./sim/replay/replay.js";
export { readTrace, writeTrace } from "./sim/replay/trace.js";
export type { FormalVerification, VerifiedProperty } from "./sim/verify/formal.js";
export { type Verification, type VerifyOptions, verify } from "./sim/verify/verify.js";
export { openWaveform, type WaveOptions } from "./sim/waves/open.js";
export { findScope, findSignal } from "./sim/waves/signals.js";
export type { Waveform, WaveSignal, WaveStep } from "./sim/waves/waveform.js";
export type { SourceSpec } from "./sources/spec.js";
export { type Coverage, coverageText, type Effect } from "./studies/campaign/coverage.js";
export type { Change, Estimate } from "./studies/campaign/diff/change.js";
export { type Diff, diffResults, type PartDiff } from "./studies/campaign/diff/diff.js";
export type { Difference } from "./studies/campaign/diff/origins.js";
export { diffHtml, writeDiff } from "./studies/campaign/diff/page.js";
export { draftCampaign } from "./studies/campaign/draft.js";
export { type DraftOptions, draftWithStimulus } from "./studies/campaign/draft-stimulus.js";
export { type Campaign, readCampaign } from "./studies/campaign/file.js";
export { type Fmeda, type FmedaRow, failureRateText } from "./studies/campaign/fmeda.js";
export type { Gate } from "./studies/campaign/gate.js";
export { type Injection, type InjectOptions, inject } from "./studies/campaign/inject.js";
export type { Provenance } from "./studies/campaign/provenance.js";
export type { FailureRates } from "./studies/campaign/rates.js";
export { type Rerun, rerunFault } from "./studies/campaign/rerun.js";
export type { CampaignResults } from "./studies/campaign/results.js";
export {
  listRegisters,
  listState,
  type RegisterInfo,
  type StateList,
} from "./studies/campaign/setup.js";
export type { Source } from "./studies/campaign/sources.js";
export type { RegisterToggles, Toggles } from "./studies/campaign/toggles.js";
export type { Caveat } from "./studies/campaign/workload.js";
export type { PointResult, SweepResults } from "./studies/sweep/results.js";
export { type Point, readStudy, type Study } from "./studies/sweep/study.js";
export { type Sweep, type SweepOptions, sweep } from "./studies/sweep/sweep.js";
export { type Area, type AreaOptions, area } from "./synth/area.js";
export { installTools, surveyTools, type ToolStatus } from "./system/install.js";
