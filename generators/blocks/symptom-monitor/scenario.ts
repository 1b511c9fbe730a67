/** A stimulus that takes each symptom to just below its limit, and then past it. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Extent } from "../../../firmware/image.js";
import { covers } from "../../../firmware/places.js";
import { formOf } from "../../parts/checker/encodings.js";
import { RandomCore, type Row, WORDS } from "../../parts/checker/random-core.js";
import {
  alarmScenario,
  idle,
  type Scenario,
  type Step,
  withGaps,
} from "../../parts/checker/stimulus.js";
import { allWords, everyEncoding, neighboursOf, type WordSet } from "../../parts/checker/words.js";
import { endsIteration } from "./oracle.js";
import { type SymptomParams, visibleTraps } from "./params.js";

/** A limit up to this is first reached event by event, without advancing its counter. */
const LONGEST_WAIT = 200;
/** So many words share one approach to a limit. */
const BATCH = 20;

const TRAPPING = [0, 0x00002083, 0x00102023, WORDS.ebreak, 0x9002, WORDS.ecall];
/** PicoRV32's retirq and waitirq, and the custom instructions that differ from them in one field. */
const CUSTOM = [0x0400000b, 0x0800000b, 0x0600000b, 0x0000000b, 0x0c00000b, 0x0400002b, 0x0800002b];
/** j . */
const LOOP = 0x0000006f;

function batchesOf(words: readonly number[]): number[][] {
  return indices(Math.ceil(words.length / BATCH)).map((i) =>
    words.slice(i * BATCH, (i + 1) * BATCH),
  );
}

function bordersOf(extents: readonly Extent[]): number[] {
  return extents
    .flatMap(({ start, end }) => [start - 1, start, end - 1, end])
    .map((at) => at >>> 0);
}

/** `total` events. Of a long series, only those run that carry into a new bit, and the last three. */
function* series(counter: string, total: number, event: (count: number) => Step): Scenario {
  const carries = indices(32).map((bit) => 2 ** bit);
  let count = 0;
  for (const stop of [...carries.filter((one) => one < total - 3), total - 2, total]) {
    if (total > LONGEST_WAIT + 1 && count > 0 && stop - 1 > count && stop < total) {
      yield { counter, by: stop - 1 - count };
      count = stop - 1;
    }
    while (count < stop) yield event(count++);
  }
}

class Program extends RandomCore {
  constructor(
    random: Random,
    readonly params: SymptomParams,
  ) {
    super(random);
  }

  /** A random address outside the code that is exempt, unless nearly all is. */
  elsewhere(): number {
    const { trapping, looping } = this.params;
    const places = [
      ...indices(8).map(() => (this.word() & ~1) >>> 0),
      ...bordersOf([...trapping, ...looping]),
    ];
    return places.find((pc) => !covers([...trapping, ...looping], pc)) ?? places[0];
  }

  nops(count: number): Row[] {
    return indices(count).map(() => this.run(WORDS.nop));
  }

  mret(): Row {
    return this.complete(WORDS.mret);
  }

  interrupt(insn = WORDS.nop): Row {
    return { ...this.complete(insn), intr: 1 };
  }

  trap(insn: number, pc_rdata = this.elsewhere()): Row {
    return { ...this.execute(insn, { traps: true }), pc_rdata };
  }

  /** An instruction whose next PC is its own, so that no handler seems to start after it. */
  inPlace(pc: number, insn = LOOP): Row {
    return { ...this.complete(insn), pc_rdata: pc, pc_wdata: pc };
  }

  /** A row that is on the port, but does not retire. */
  unretired(insn: number, more: Partial<Row> = {}): Step {
    return { ...this.imagine(insn, { traps: false }), ...more, isVoid: true };
  }
}

/** Each symptom in turn, stopping one short of its limit and then passing it. */
function* opening(core: Program): Scenario {
  const { panics, timeout, repeats, handlerLimit } = core.params;
  const totals = (limit: number): number[] => (limit > 0 ? [limit - 1, limit + 1] : []);
  for (const insn of TRAPPING) yield* [core.mret(), core.trap(insn), core.interrupt()];
  for (const pc of panics.slice(0, 1)) yield core.inPlace(pc, WORDS.nop);
  for (const total of totals(handlerLimit)) {
    yield core.mret();
    yield* series("handler", total, (count) =>
      count === 0 ? core.interrupt() : core.run(WORDS.nop),
    );
  }
  for (const total of totals(repeats)) {
    const pc = core.elsewhere();
    yield* [core.mret(), ...series("loop", total, () => core.inPlace(pc))];
  }
  for (const total of totals(timeout))
    yield* [core.mret(), ...series("stall", total, () => "idle")];
  yield core.mret();
}

/** The fewest steps that raise an alarm with these parameters. */
function* anySymptom(core: Program): Scenario {
  const { panics, timeout, repeats, handlerLimit } = core.params;
  const traps = visibleTraps(core.params);
  const words = { illegal: 0, memory: TRAPPING[1], ebreak: WORDS.ebreak, ecall: WORDS.ecall };
  const pc = core.elsewhere();
  const isLate = traps[0] === "memory" && core.params.legalTraps === "confirmed";
  if (isLate) yield* [core.trap(words.memory), core.interrupt()];
  else if (traps.length > 0) yield core.trap(words[traps[0] as keyof typeof words]);
  else if (panics.length > 0) yield core.inPlace(panics[0], WORDS.nop);
  else if (timeout > 0) yield* [core.mret(), "idle", { counter: "stall", by: timeout - 2 }, "idle"];
  else if (repeats > 0)
    yield* [core.mret(), core.inPlace(pc), { counter: "loop", by: repeats - 2 }, core.inPlace(pc)];
  else
    yield* [
      core.mret(),
      core.interrupt(),
      { counter: "handler", by: handlerLimit - 2 },
      ...core.nops(1),
    ];
}

function* trapScenario(core: Program, words: WordSet): Scenario {
  const { traps, trapping, panics } = core.params;
  for (const pc of panics)
    yield* [
      core.inPlace(pc, WORDS.nop),
      core.inPlace((pc ^ 2) >>> 0),
      core.unretired(LOOP, { pc_rdata: pc }),
    ];
  if (traps.length === 0) return;
  for (const insn of TRAPPING) {
    yield* [core.complete(insn), core.unretired(insn, { trap: 1 })];
    for (const pc of bordersOf(trapping)) yield core.trap(insn, pc);
  }
  // An interrupt on SERV, and each way in which another core's exception differs from it.
  for (const insn of [WORDS.nop, TRAPPING[1]])
    for (const more of [{}, { intr: 1 }, { pc_rdata: core.elsewhere() }]) {
      const row = core.trap(insn);
      yield* [row, core.unretired(insn, { intr: 1 })];
      yield* [{ ...core.run(WORDS.nop), pc_rdata: row.pc_wdata, ...more }, core.interrupt()];
    }
  yield* [core.trap(TRAPPING[1]), "reset", core.interrupt()];
  for (const word of allWords(words)) yield core.trap(word);
}

/** What starts a handler, and what ends it. Each case ends with the alarm, or just without it. */
function* handlerScenario(core: Program, { ordinary, corners, illegal }: WordSet): Scenario {
  const { handlerLimit } = core.params;
  const upTo = (left: number): Step => ({ counter: "handler", by: handlerLimit - left });
  const starts: (() => Step)[] = [
    () => core.trap(WORDS.ecall, core.pc),
    () => core.trap(WORDS.mret, core.pc),
    () => core.unretired(WORDS.nop, { intr: 1, trap: 1, pc_rdata: core.word() }),
    () => core.faulty(WORDS.nop, "pc_rdata"),
    () => "reset",
  ];
  for (const start of starts)
    yield* [core.mret(), ...core.nops(1), start(), ...core.nops(1), upTo(3), ...core.nops(3)];
  yield* [core.interrupt(), "reset", core.interrupt(), upTo(3), ...core.nops(3)];
  yield* [core.interrupt(), "reset", core.faulty(WORDS.nop, "pc_rdata"), upTo(2), ...core.nops(2)];
  const ends: (() => Step)[] = [
    ...[() => core.mret(), () => core.trap(WORDS.mret), () => core.unretired(WORDS.mret)],
    ...[() => core.interrupt(), (): Step => "idle", () => core.complete(WORDS.sret)],
    ...[...CUSTOM, ...neighboursOf("mret", core.random)].map((word) => () => core.complete(word)),
  ];
  for (const end of ends) yield* [core.mret(), core.interrupt(), upTo(2), end(), ...core.nops(2)];
  // The count starts again after the alarm.
  yield* [core.mret(), core.interrupt(), upTo(2), ...core.nops(2), upTo(2), ...core.nops(2)];

  // An unexpected PC starts a handler after a known instruction, and not after an unknown one.
  const known = [...ordinary.map(([word]) => word), ...corners.filter((word) => word % 4 !== 3)];
  for (const word of known)
    yield* [
      core.mret(),
      core.complete(word),
      core.faulty(WORDS.nop, "pc_rdata"),
      upTo(2),
      ...core.nops(1),
    ];
  for (const batch of batchesOf(illegal)) {
    yield* [core.mret(), ...batch.map((word) => core.complete(word)), ...core.nops(1)];
    yield* [upTo(batch.length + 2), ...core.nops(batch.length + 1)];
  }
  for (const batch of batchesOf(
    ordinary.map(([word]) => word).filter((word) => word !== WORDS.mret),
  ))
    yield* [
      core.mret(),
      core.interrupt(),
      upTo(batch.length + 1),
      ...batch.map((word) => core.complete(word)),
    ];
}

/** What counts as an iteration, and what starts the count again. */
function* loopScenario(core: Program, words: WordSet): Scenario {
  const { repeats, looping } = core.params;
  const upTo = (left: number): Step => ({ counter: "loop", by: repeats - left });
  const between: ((pc: number) => Step[])[] = [
    (pc) => [core.inPlace(pc, WORDS.wfi)],
    (pc) => [core.inPlace(pc, CUSTOM[1])],
    (pc) => [core.unretired(WORDS.wfi), core.unretired(LOOP, { pc_rdata: pc })],
    (pc) => [core.trap(LOOP, pc), core.mret(), core.trap(WORDS.wfi), core.mret()],
    (pc) => [core.interrupt(WORDS.wfi), core.inPlace(pc), core.complete(LOOP), core.mret()],
    (pc) => [{ ...core.inPlace(pc), intr: 1 }, core.mret()],
    (pc) => [core.inPlace((pc ^ 4) >>> 0), core.mret()],
    () => [core.mret(), core.inPlace(core.elsewhere()), core.mret()],
    () => ["reset"],
    (pc) => [{ ...core.inPlace(pc), resets: true }, core.inPlace(pc), upTo(3)],
    (pc) => ["reset", core.inPlace(pc), upTo(3)],
    (pc) => [core.inPlace(pc), core.inPlace(pc), upTo(3)],
  ];
  const cases = [
    ...between.map((steps) => ({ pc: core.elsewhere(), steps })),
    ...bordersOf(looping).map((pc) => ({ pc, steps: (): Step[] => [] })),
  ];
  for (const { pc, steps } of cases) {
    yield* [core.mret(), core.inPlace(pc, WORDS.wfi), core.inPlace(pc), upTo(2), ...steps(pc)];
    yield* [core.inPlace(pc), core.inPlace(pc), core.inPlace(pc)];
  }
  for (const batch of batchesOf(allWords(words).filter((word) => word !== WORDS.wfi))) {
    const pc = core.elsewhere();
    const iterations = 1 + batch.filter((word) => endsIteration(formOf(word))).length;
    yield* [core.mret(), core.inPlace(pc, WORDS.wfi), core.inPlace(pc)];
    yield* [...batch.map((word) => core.inPlace(pc, word)), upTo(iterations + 1), core.inPlace(pc)];
  }
}

/** What stops the count of clocks without a retirement. */
function* stallScenario(core: Program): Scenario {
  const upTo = (left: number): Step => ({ counter: "stall", by: core.params.timeout - left });
  const firsts: Step[] = [
    ...[core.run(WORDS.wfi), core.trap(WORDS.wfi), "reset" as const, "sleep" as const],
    ...[WORDS.ecall, ...CUSTOM, ...neighboursOf("wfi", core.random)].map((word) =>
      core.complete(word),
    ),
  ];
  for (const first of firsts) yield* [core.mret(), first, "idle", upTo(2), ...idle(2)];
  yield* [core.run(WORDS.wfi), "reset", "idle", upTo(2), ...idle(2)];
  for (const step of ["sleep", core.unretired(WORDS.wfi), core.mret()] as const)
    yield* [core.mret(), "idle", upTo(2), step, "idle", upTo(3), ...idle(3)];
  yield core.mret();
}

export function* symptomScenario(params: SymptomParams, random: Random): Scenario {
  const [core, words] = [new Program(random, params), everyEncoding(random)];
  yield* opening(core);
  yield* alarmScenario(() => anySymptom(core));
  if (params.timeout > 0) yield* stallScenario(core);
  if (params.repeats > 0) yield* loopScenario(core, words);
  if (params.handlerLimit > 0) yield* handlerScenario(core, words);
  yield* trapScenario(core, words);
  yield* withGaps(core.randomRun(60), random);
}

/** An upper bound on the length of the scenario. */
export function symptomCycles(params: SymptomParams): number {
  const { traps, panics, trapping, looping, timeout, repeats, handlerLimit } = params;
  const detector = (limit: number, cases: number): number =>
    limit === 0 ? 0 : cases + 2 * (limit > LONGEST_WAIT + 2 ? 40 : limit);
  return (
    320 +
    3 * panics.length +
    (traps.length > 0 ? 760 + 24 * trapping.length : 0) +
    detector(timeout, 300) +
    detector(repeats, 970 + 24 * looping.length) +
    detector(handlerLimit, 1850)
  );
}
