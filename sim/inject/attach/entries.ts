/** The key `attach` of a campaign: passive blocks that watch the retirement port of a user's core. */

import { listOf, mappingOf, textOf, within } from "../../../base/document.js";
import { InputError } from "../../../base/errors.js";
import type { Instance } from "../../../generators/contract/instance.js";
import { checkDistinct, readEntry } from "../../../project/design.js";
import type { Flag } from "../target.js";

export interface Attachment {
  readonly instance: Instance;
  /** Signals of the design, where the block cannot take the core's clock or the campaign's reset. */
  readonly clock?: string;
  readonly reset?: Flag;
}

/** A block is passive if it judges retirements alone, and needs no software to start it. */
function checkPassive({ block, module, interfaces }: Instance): void {
  const { retirement, traceCheck } = interfaces;
  if (traceCheck?.dormant) {
    throw new InputError(
      `${module} checks nothing until software enables it, and an attached block has no bus.`,
    );
  }
  if (traceCheck) return;
  const why = retirement ? "needs more than a retirement port" : "reads no retirement port";
  throw new InputError(`${block} ${why}, so it cannot be attached. Wire it in a wrapper.`);
}

/** Each entry is a block's name, or is as in a design file. Paths start at `folder`. */
export function readAttachments(
  given: unknown,
  folder: string,
  readReset: (given: unknown) => Flag | undefined,
): Attachment[] {
  const attachments = listOf(given).map((item, i) =>
    within(`block ${i + 1}`, (): Attachment => {
      const keys = ["block", "name", "params", "clock", "reset"];
      const whole = typeof item === "string" ? { block: item } : item;
      const { clock, reset, ...entry } = mappingOf(whole, "A block", keys);
      const instance = readEntry(entry, { folder });
      checkPassive(instance);
      return {
        instance,
        clock: clock === undefined ? undefined : textOf(clock, "clock"),
        reset: reset === undefined ? undefined : readReset(reset),
      };
    }),
  );
  checkDistinct(attachments.map(({ instance }) => instance.module));
  return attachments;
}
