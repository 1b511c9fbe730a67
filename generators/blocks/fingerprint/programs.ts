/** Random programs for the stimulus, and each core's own version of them. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { FIELD_NAMES, FIELDS, type Retirement } from "../../../firmware/retirement.js";
import { type MARKERS, MRET, marker } from "./markers.js";
import { NESTING_BITS } from "./params.js";

/** The fields that all cores agree on. Each core fills the others with its own random values. */
export type Step = Partial<Retirement>;

const MARKS = [marker("begin"), marker("end"), marker("handler"), MRET];

function wordFrom(random: Random): number {
  return Number(random.mixedBits(32));
}

function plain(random: Random, insn: number): Step {
  return { insn, trap: 0, intr: 0, pc_wdata: wordFrom(random), rd_addr: 0, mem_wmask: 0 };
}

export function store(random: Random): Step {
  const [mem_addr, mem_wdata] = [
    wordFrom(random),
    random.chance(0.2) ? random.pick([0, 2 ** 32 - 1]) : wordFrom(random),
  ];
  const mem_wmask = random.pick([1, 2, 4, 8, 3, 12, 15, 15]);
  return { insn: 0x23, trap: 0, intr: 0, mem_addr, mem_wmask, mem_wdata };
}

const SAVED = [1, 8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];

/** `lw rd, 12(sp)` */
function stackLoad(random: Random, rd: number): Step {
  return { ...plain(random, 0x00c12003 + 128 * rd), rd_addr: rd, rd_wdata: wordFrom(random) };
}

/** `sw ra, -4(sp)` or a load, as a micro-operation of cm.push or cm.pop that is not its last. */
export function microOp(random: Random): Step {
  const pc = wordFrom(random);
  const access = random.chance(0.5)
    ? { ...store(random), insn: 0xfe112e23 }
    : stackLoad(random, random.pick(SAVED));
  return { ...access, pc_rdata: pc, pc_wdata: pc };
}

/** An access that differs from a micro-operation in one field, and so always counts. */
function ordinaryAccess(random: Random): Step {
  const otherLoad = stackLoad(random, random.pick([2, 5, 10, 17, 28]));
  // sw ra, 12(sp); sw ra, -4(gp); sh ra, -4(sp)
  const insn = random.pick([0x00112623, 0xfe11ae23, 0xfe111e23]);
  return {
    ...(random.chance(0.3) ? otherLoad : { ...store(random), insn }),
    pc_rdata: 0,
    pc_wdata: 4,
  };
}

/** A marker or an `mret`. */
export function mark(random: Random, name: keyof typeof MARKERS | "mret"): Step {
  return plain(random, name === "mret" ? MRET : marker(name));
}

/** What RVFI shows in a cycle with no retirement. */
export function noise(random: Random): Step {
  return random.chance(0.7) ? { insn: random.pick(MARKS) } : {};
}

function instruction(random: Random): Step {
  if (random.chance(0.3)) return random.chance(0.2) ? ordinaryAccess(random) : store(random);
  // One bit from a marker, or the marker that means nothing inside a section.
  const near = (random.pick(MARKS) ^ (1 << random.below(32))) >>> 0;
  const step = plain(random, random.chance(0.05) ? marker("begin") : near);
  if (random.chance(0.4)) return step;
  return { ...step, rd_addr: 1 + random.below(31), rd_wdata: wordFrom(random) };
}

/** A section whose first instructions are `first`, followed by `length` random ones. */
export function section(random: Random, length: number, first: readonly Step[] = []): Step[] {
  const body = indices(length).map(() => instruction(random));
  return [plain(random, marker("begin")), ...first, ...body, plain(random, marker("end"))];
}

/** A trap handler with markers and stores that must not count, and `nested` more handlers inside it. */
export function handler(random: Random, nested: number): Step[] {
  const body = indices(random.below(3)).map((): Step => {
    if (random.chance(0.2)) return { ...plain(random, MRET), trap: 1 };
    return random.chance(0.3) ? plain(random, marker("end")) : store(random);
  });
  const inner = nested > 0 ? [store(random), ...handler(random, nested - 1)] : [];
  const [first, ...rest] = [...body, ...inner, plain(random, MRET)];
  if (random.chance(0.2)) return [plain(random, marker("handler")), first, ...rest];
  return [{ ...first, intr: 1 }, ...rest];
}

/** Each way in which a marker, a trap or an `mret` must be passed over, before a section and in one. */
export function oddities(random: Random): { before: Step[]; inside: Step[] } {
  const [begin, end, enter, mret] = (["begin", "end", "handler", "mret"] as const).map((name) =>
    mark(random, name),
  );
  const [trapped, first] = [{ trap: 1 }, { intr: 1 }];
  const deepest = 2 ** NESTING_BITS - 1;
  return {
    before: [
      end,
      mret,
      { ...begin, ...trapped },
      store(random),
      ...handler(random, 1),
      enter,
      enter,
    ],
    inside: [
      ...[
        { ...end, ...trapped },
        { ...store(random), ...trapped },
        { ...mret, ...first },
      ],
      ...[enter, begin, end, { ...mret, ...trapped }, { ...mret, ...first }, store(random), mret],
      ...[{ ...mret, ...first, ...trapped }, store(random), mret],
      // The count of handlers stops at its greatest value.
      ...indices(deepest + 2).map(() => ({ ...store(random), ...first })),
      ...indices(deepest).map(() => mret),
    ],
  };
}

/** The program with handlers, and with instructions that trap and are tried again. */
export function interrupted(random: Random, program: readonly Step[], rate: number): Step[] {
  return program.flatMap((step) => {
    if (!random.chance(rate)) return step;
    const attempt = random.chance(0.3) ? [{ ...step, trap: 1 }] : [];
    return [...attempt, ...handler(random, random.pick([0, 0, 1, 2])), step];
  });
}

/** The step's retirement, with random values wherever RVFI allows them. */
export function rowOf(random: Random, step: Step): Retirement {
  const junk = FIELD_NAMES.map((name) => [
    name,
    Number(random.mixedBits(Math.min(32, FIELDS[name]))),
  ]);
  const row: Retirement = { ...Object.fromEntries(junk), ...step };
  for (const lane of indices(4)) {
    if (!((row.mem_wmask >> lane) & 1)) row.mem_wdata ^= random.below(256) << (8 * lane);
  }
  return { ...row, mem_wdata: row.mem_wdata >>> 0 };
}
