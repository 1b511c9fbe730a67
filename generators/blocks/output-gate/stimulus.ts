/** A random core, bus and monitor. Stores retire before or after their writes. Each episode ends in one alarm cause. */

import type { Random } from "../../../base/math/random.js";
import { type Drive, type Situations, situationsOf, type Values } from "../../contract/model.js";
import { CAUSES, type GateParams } from "./params.js";

const FAULT_FREE_CYCLES = 250;
const CLOSED_CYCLES = 60;

function requestFor({ base, size }: GateParams, random: Random, isFlooding: boolean): Values {
  const inside = base + BigInt(random.below(size));
  const near = inside ^ (BigInt(size) << BigInt(random.below(32 - Math.log2(size))));
  return {
    core_valid_i: BigInt(isFlooding || random.chance(0.7)),
    core_addr_i: isFlooding || random.chance(0.6) ? inside : near,
    core_wstrb_i: BigInt(isFlooding || random.chance(0.75) ? 1 + random.below(15) : 0),
    core_wdata_i: random.mixedBits(32),
  };
}

function* episode(
  params: GateParams,
  random: Random,
  cause: (typeof CAUSES)[number],
): Generator<Drive, void, Values> {
  // The episode opens with a protected write and a read. No check comes until the read has overtaken.
  let request = requestFor(params, random, true);
  const opening = [{ ...requestFor(params, random, true), core_wstrb_i: 0n }];
  let finished = 0;
  let [retiring, hasRetired]: [Values[], boolean] = [[], false];
  let inputs: Values = {};
  for (let [cycle, closedFor] = [0, 0]; closedFor < CLOSED_CYCLES; cycle++) {
    const fails = cycle > FAULT_FREE_CYCLES;
    const isFlooding = fails && cause === "overflow";
    // A store may retire before its write is accepted, as in a core with a write buffer.
    if (request.core_valid_i && !hasRetired && random.chance(0.1))
      [retiring, hasRetired] = [[...retiring, request], true];
    const row = random.chance(0.85) ? retiring.shift() : undefined;
    const traps = !row && random.chance(0.1);
    inputs = {
      ...request,
      ...{ rvfi_valid_i: BigInt(row !== undefined || traps), rvfi_trap_i: BigInt(traps) },
      ...{
        rvfi_mem_addr_i: row?.core_addr_i ?? params.base,
        rvfi_mem_wmask_i: row?.core_wstrb_i ?? 15n,
      },
      passed_i: BigInt(finished >= 2 && !isFlooding && (random.chance(0.1) || cycle % 8 === 0)),
      alarm_i: BigInt(fails && cause === "monitor" && random.chance(0.2)),
      ...{
        bus_ready_i: BigInt(random.chance(0.7)),
        bus_error_i: BigInt(fails && cause === "bus" && random.chance(0.5)),
      },
    };
    const outputs = yield { inputs };
    closedFor += Number(outputs.error_o);
    if (request.core_valid_i && !outputs.core_ready_o) continue;
    if (request.core_valid_i && !hasRetired) retiring.push(request);
    finished++;
    [request, hasRetired] = [
      opening.pop() ?? requestFor(params, random, isFlooding || (closedFor > 0 && closedFor < 30)),
      false,
    ];
  }
  yield { inputs, reset: true };
}

export function* gateStimulus(params: GateParams, random: Random): Generator<Drive, void, Values> {
  for (;;) for (const cause of CAUSES) yield* episode(params, random, cause);
}

export function gateCycles({ depth }: GateParams): number {
  return 2 * (CAUSES.length * (FAULT_FREE_CYCLES + CLOSED_CYCLES) + depth);
}

export function gateSituations(): Situations {
  return situationsOf([...CAUSES, "a write leaves", "a write is dropped", "a read goes ahead"]);
}
