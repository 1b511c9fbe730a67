import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import type { Shape } from "./params.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE } from "./patterns.js";
import { binary, copiesOf, groupsOf, lateCopiesOf, resetFor } from "./ports.js";

interface PropertiesView {
  readonly delay: number;
  readonly votes: boolean;
  readonly enableOff: string;
  readonly quiet: string;
  /** The compared bits of each copy, and how many of the lowest are held. */
  readonly width: number;
  readonly heldWidth: number;
  readonly inputWidth: number;
  /** Each copy's compared outputs as one vector. */
  readonly outputs: Readonly<Record<string, string>>;
  readonly delayedCopies: readonly { readonly copy: string; readonly isRunning: string }[];
  readonly handshakes: readonly { readonly bit: number; readonly sends: boolean }[];
}

const body = template<PropertiesView>("blocks/lockstep/properties");

export function checkerProperties(shape: Shape): PropertySet {
  const { delay, widths } = shape;
  const votes = shape.copies === 3;
  const handshakes = delay > 0 ? shape.handshakes.map(({ sends }, bit) => ({ bit, sends })) : [];
  const outputsOf = (copy: string): string => {
    const nets = groupsOf(shape).map((group) => `${copy}_${group}_i`);
    return nets.length > 1 ? `{${nets.toReversed().join(", ")}}` : nets[0];
  };
  return {
    guarantees: {
      raises_alarm:
        "While checking is enabled and no self-test runs, a difference between the copies raises the alarm at the next clock. Only a reset ends it.",
      no_false_alarm: "Nothing but a difference or the self-test raises the alarm.",
      copies_follow:
        delay > 0 &&
        "Each delayed copy gets the main copy's inputs, and the end of its reset, late by exactly the delay.",
      names_odd_copy:
        votes && "faulty_o gains exactly the copies that are alone with the value of a bit.",
      holds_back:
        widths.held > 0 &&
        `A held bit is 1 only if two copies made it 1, and never once ${votes ? "two copies are faulty" : "the alarm is raised"}.`,
      transfers_once:
        handshakes.length > 0 &&
        "The system and the main copy see each transfer of a handshake once.",
    },
    lemmas: { faulty_has_alarm: votes && "The alarm is raised while any copy is faulty." },
    // Every shift register forgets its first state in `delay` cycles.
    induction: delay + 2,
    depth: 2 * delay + 6,
    body: body({
      ...{ delay, votes, handshakes },
      enableOff: binary(LOCKSTEP_ENABLE.off),
      quiet: binary(LOCKSTEP_ALARM.quiet),
      width: widths.direct + widths.held,
      heldWidth: widths.held,
      inputWidth: widths.input,
      outputs: Object.fromEntries(copiesOf(shape).map((copy) => [copy, outputsOf(copy)])),
      delayedCopies: lateCopiesOf(shape).map((copy) => ({
        copy,
        isRunning: (shape.reset.endsWith("low") ? "" : "!") + resetFor(copy, shape),
      })),
    }),
  };
}
