import { indices } from "../../../base/math/bits.js";
import { type Probe, type PropertySet, USUAL_DEPTH } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { fifoView } from "../../parts/fifo.js";
import type { FingerprintParams } from "./params.js";
import { levelWidthOf, type TimerView, timerView } from "./view.js";

interface PropertiesView {
  readonly count: number;
  readonly cores: readonly { readonly c: number; readonly others: readonly number[] }[];
  readonly width: number;
  readonly depth: number;
  /** The level from which one more fingerprint is an overflow. */
  readonly limit: number;
  /** The width of the queue's pointers. False if it is a single register. */
  readonly pointerBits: number | false;
  readonly timeout: TimerView;
}

const body = template<PropertiesView>("blocks/fingerprint/properties");

/** A time-out of at most this many cycles is within the depth of the search for failures. */
const SEARCHED_TIMEOUT = 16;

function channelProbes(
  params: FingerprintParams,
  c: number,
  pointerBits: number | false,
): [string, Probe][] {
  const { width } = params;
  const probe = (name: string, signal: string, bits: number, words?: number): [string, Probe] => [
    `${name}${c}`,
    { path: `u_channel${c}.${signal}`, width: bits, words },
  ];
  const queue = pointerBits
    ? [
        probe("write_pointer", "queue_write_q", pointerBits),
        probe("read_pointer", "queue_read_q", pointerBits),
        probe("entries", "queue_entries", width, 2 ** pointerBits),
      ]
    : [];
  return [
    probe("fingerprint", "new_fingerprint", width),
    probe("oldest", "oldest_o", width),
    probe("in_section", "in_section_q", 1),
    probe("pending", "pending_q", 1),
    probe("level", "level_q", levelWidthOf(params)),
    ...queue,
  ];
}

export function fingerprintProperties(params: FingerprintParams): PropertySet {
  const { cores: count, width, depth, slack } = params;
  const queue = fifoView({ name: "queue", width, depth, read: "asynchronous" });
  const pointerBits = queue.storage && queue.pointerBits;
  const timeout = timerView(params.timeout);
  const cores = indices(count).map((c) => ({ c, others: indices(count).filter((d) => d !== c) }));
  const ofWidth = (bits: number, ...names: string[]): [string, number][] =>
    names.map((name) => [name, bits]);
  return {
    guarantees: {
      compared_before_idle:
        "A core that is neither BUSY nor FAILED has had its last fingerprint compared. That covers all of its results.",
      survivors_agree:
        "All cores that have not failed had the same fingerprint in the latest comparison.",
      fails_with_cause:
        "A core fails only if no other shares its fingerprint, or if its fingerprint is missing at a time-out or an overflow.",
      failure_is_held: "A core stays failed, and error_o high, until a RESTART.",
      wait_is_bounded: `While a core is BUSY, a fingerprint arrives or is popped within ${params.timeout} cycles, or else the time-out expires.`,
    },
    lemmas: {
      parity_holds: "No parity bit is wrong.",
      level_is_bounded:
        "A level passes the queue's depth only in a merge, and the limit only briefly.",
      pointers_follow_level:
        pointerBits !== false &&
        "Outside a flush, the pointers are as far apart as the level says.",
      last_is_queued: "A core's last fingerprint is the newest in its queue, until it is popped.",
      skipped_is_behind:
        "A core whose end was skipped is outside its section, with nothing queued after the flush.",
      timer_counts_wait: "The timer has counted every cycle of the wait.",
    },
    probes: Object.fromEntries([
      ...ofWidth(
        1,
        "control_restart",
        "compare",
        "pop_oldest",
        "in_gap",
        "in_flush",
        "timeout",
        "overflow",
        "timer_flipped",
      ),
      ...ofWidth(
        count,
        "failed_q",
        "busy_cores",
        "has_oldest",
        "pushed",
        "end_skipped",
        "parity_error",
      ),
      ...ofWidth(timeout.width, "timeout_timer_q"),
      ...cores.flatMap(({ c }) => channelProbes(params, c, pointerBits)),
    ]),
    depth: USUAL_DEPTH + (params.timeout <= SEARCHED_TIMEOUT ? 10 : 0),
    body: body({ count, cores, width, depth, limit: depth + slack, pointerBits, timeout }),
  };
}
