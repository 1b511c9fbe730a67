/** The properties of a FIFO, for a block to add to its own. */

import type { PropertySet } from "../contract/properties.js";
import { template } from "../contract/templates.js";
import type { FifoView } from "./fifo.js";

export interface FifoPlace {
  /** Starts each label, and each name in the checker. */
  readonly label: string;
  /** What the statements call it, such as "the queue of held writes". */
  readonly title: string;
  /** What precedes a name in the FIFO's module, such as `u_queue.`. */
  readonly scope?: string;
  /** The signals in that module that the `fifo` partial was given. */
  readonly push: string;
  readonly data: string;
  readonly pop: string;
  readonly flush?: string;
  /** Set if the block's inputs push and pop, so that correct use is assumed and not proved. */
  readonly isDrivenFromOutside?: boolean;
}

interface PropertiesView extends FifoView {
  readonly label: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly countBits: number;
  readonly canFlush: boolean;
}

const body = template<PropertiesView>("parts/properties/fifo");

export function fifoProperties(fifo: FifoView, place: FifoPlace): PropertySet {
  const { name, width, depth, isSynchronous, levels, addressBits, pointerBits, storage } = fifo;
  const { label, title, scope = "", flush, isDrivenFromOutside = false } = place;
  const labels = {
    use: `${label}_is_used_correctly`,
    order: `${label}_keeps_order`,
    level: `${label}_knows_level`,
    state: `${label}_state_agrees`,
  };
  const use = {
    [labels.use]: `Nothing is pushed into ${title} when it is full, or popped when no entry is at its head.`,
  };
  const signals: Record<
    string,
    false | undefined | "" | [path: string, width: number, words?: number]
  > = {
    push: [place.push, 1],
    data: [place.data, width],
    pop: [place.pop, 1],
    flush: flush && [flush, 1],
    head: [fifo.head, width],
    head_valid: isSynchronous && [`${name}_head_valid`, 1],
    empty: isSynchronous && levels && [`${name}_empty`, 1],
    full: isSynchronous && levels && [`${name}_full`, 1],
    write_pointer: storage && [`${name}_write_q`, pointerBits],
    read_pointer: storage && [`${name}_read_q`, pointerBits],
    readable_pointer: isSynchronous && [`${name}_readable_q`, pointerBits],
    slots: storage && [storage.name, width, 2 ** addressBits],
  };
  return {
    assumptions: isDrivenFromOutside ? use : {},
    guarantees: {
      ...(!isDrivenFromOutside && use),
      [labels.order]: `Each entry of ${title} reaches the head unchanged, once, and in the order of the pushes.`,
      [labels.level]:
        isSynchronous &&
        `The head of ${title} is valid from two clocks after the oldest entry's push${levels ? `, and it is empty or full exactly with 0 or ${depth} entries` : ""}.`,
    },
    lemmas: {
      [labels.state]: `The pointers and slots of ${title} agree with its pushes and pops.`,
    },
    probes: Object.fromEntries(
      Object.entries(signals).map(([key, signal]) => [
        `${label}_${key}`,
        signal ? { path: scope + signal[0], width: signal[1], words: signal[2] } : false,
      ]),
    ),
    constants: { [`${label}_watched`]: addressBits },
    body: body({
      ...fifo,
      label,
      labels,
      countBits: addressBits + 1,
      canFlush: flush !== undefined,
    }),
  };
}
