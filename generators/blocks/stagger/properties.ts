import { indices } from "../../../base/math/bits.js";
import type { Probe, PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import type { StaggerParams } from "./params.js";
import { DISTANCE_BITS, slipCounterOf } from "./view.js";

interface PropertiesView {
  readonly count: number;
  readonly lanes: number;
  readonly slip: number;
  readonly minimum: number;
  readonly isPair: boolean;
  readonly isApb: boolean;
  readonly slipStart: number;
  readonly cores: readonly { readonly c: number; readonly firstLane: number }[];
  /** Each core with each other one. `together` says that LINKS puts them in one group. */
  readonly pairs: readonly { readonly c: number; readonly other: number; together: string }[];
}

const body = template<PropertiesView>("blocks/stagger/properties");

function probesFor(params: StaggerParams): Record<string, Probe> {
  const { cores, harden } = params;
  const chain = { core0_place_q: 2, core1_place_q: 2, place_taken_q: 2, has_entered_q: 2 };
  const widths: [string, number][] = [
    ...Object.entries({ config_enable_q: 1, config_minimum_q: 15, config_minimum_d: 15 }),
    ...indices(cores).flatMap((c): [string, number][] => [
      [`critical${c}_active_q`, 1],
      [`critical${c}_active_d`, 1],
      [`core${c}_slip_q`, slipCounterOf(params).width],
    ]),
    ...Object.entries(
      cores === 2 ? { ...chain, distance0_q: DISTANCE_BITS } : { links_joined_q: cores - 1 },
    ),
  ];
  return Object.fromEntries(
    widths.map(([name, width]) => [name, { path: `${harden ? "u_a." : ""}${name}`, width }]),
  );
}

export function staggerProperties(params: StaggerParams): PropertySet {
  const { cores, lanes, slip, minimum, bus } = params;
  const isPair = cores === 2;
  const pairs = indices(cores).flatMap((c) =>
    indices(cores)
      .filter((other) => other !== c)
      .map((other) => ({
        ...{ c, other },
        together: `&links_joined_q[${Math.max(c, other) - 1}:${Math.min(c, other)}]`,
      })),
  );
  return {
    assumptions: {
      setup_comes_first: bus === "apb" && "An APB access phase follows a setup phase.",
    },
    guarantees: {
      keeps_minimum:
        `After its first ${slip} instructions, no core retires closer than the minimum to a core ahead of it. ` +
        "This is checked while the cores keep to their slip, the minimum is not changed, and a section has under 2^17 instructions.",
      stalls_only_inside:
        "A core is stalled only in its section, and while the monitor is enabled.",
      never_stalls_both: isPair && "The two cores are never stalled together.",
      reports_overrun: `error_o is high two cycles after a core retires more than ${slip} instructions in one stall.`,
    },
    lemmas: {
      slips_agree: "Each core's slip counter has the checker's count.",
      places_agree:
        isPair && "The places are given out in order, and only to cores that are inside.",
      waiting_is_stalled: isPair && "A core with no place has been stalled since it entered.",
      older_leads: isPair && "The core that entered first has the earlier place.",
      distance_is_safe: isPair && "The monitor's distance is never more than the true one.",
      trail_has_room: isPair && "The distance leaves room for all that the trail may still retire.",
    },
    probes: probesFor(params),
    body: body({
      ...{ count: cores, lanes, slip, minimum, isPair, pairs },
      isApb: bus === "apb",
      slipStart: slipCounterOf(params).start,
      cores: indices(cores).map((c) => ({ c, firstLane: c * lanes })),
    }),
  };
}
