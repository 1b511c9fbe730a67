/** The guarantees of the frame, which hold whatever the check modules do. */

import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import type { RseParams } from "./params.js";
import { indexBits } from "./parts/part.js";

interface PropertiesView {
  readonly pipeline: boolean;
  readonly ddt: boolean;

  readonly longestWait: number;
  readonly waitBits: number;
  readonly requesters: number;
}

const body = template<PropertiesView>("blocks/rse/properties");

export function rseProperties({ passive, units, watchdog, extension }: RseParams): PropertySet {
  const [pipeline, ddt] = [!passive, units.includes("ddt")];
  const timerBits = indexBits(watchdog);
  const requesters = 1 + units.filter((unit) => unit !== "ahbm").length;
  return {
    assumptions: {
      extension_holds_request:
        extension && "The extension holds its memory request until ext_mem_ready_o.",
    },
    guarantees: {
      bus_error_starts_safe_mode: "A memory access that ends in an error starts safe mode.",
      safe_mode_lasts: "Safe mode lasts until the reset, and the alarm keeps its cause.",
      safe_mode_passes: pipeline && "In safe mode, every instruction passes at once.",
      wait_is_bounded:
        pipeline &&
        `No instruction waits for more than ${2 * watchdog} cycles in which no memory access completes.`,
      squash_starts_nothing:
        pipeline &&
        `An instruction that is squashed sends no command${ddt ? ", and does not ask for a page in that cycle" : ""}.`,
      request_is_held: "A memory request does not change until it completes.",
    },
    lemmas: {
      wait_follows_timer:
        pipeline && "A wait that began before this interval has been noticed by the watchdog.",
      one_grant: requesters > 1 && "Exactly one requester has the memory port.",
    },
    probes: {
      command_valid_q: pipeline && 1,
      save_request_q: ddt && { path: "ddt.save_request_q", width: 1 },
      timer_q: pipeline && { path: "guard.timer_q", width: timerBits },
      stalled_all_interval_q: pipeline && { path: "guard.stalled_all_interval_q", width: 1 },
      grant_q: requesters > 1 && { path: "memory.grant_q", width: requesters },
    },
    body: body({ pipeline, ddt, requesters, longestWait: 2 * watchdog, waitBits: timerBits + 2 }),
  };
}
