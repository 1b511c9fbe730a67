/** The layout randomiser. */

import { decode } from "../../../../firmware/decode.js";
import { type Access, type Moment, type Routine, Worker } from "./module.js";

const [DONE, REFUSED] = [1, 2];
const MOST = 0xffff;
const ENTRY_BYTES = 16;

export class MlrModel {
  readonly worker = new Worker();
  wantsEntropy = false;
  private entropy?: number;
  private note: Moment["note"] = () => {};

  starts({ enabled, command }: Pick<Moment, "enabled" | "command">): boolean {
    return enabled && (command?.operation === "randomise" || command?.operation === "relocate");
  }

  private *randomise(header: number): Routine {
    for (let address = header + 4; address < header + 36; address += 8) {
      const [base, mask] = [yield { address }, yield { address: address + 4 }];
      this.wantsEntropy = true;
      do yield;
      while (this.entropy === undefined);
      this.wantsEntropy = false;
      yield { address, write: (base + (this.entropy & mask)) >>> 0 };
      this.note("a base moves");
    }
    yield { address: header, write: DONE };
  }

  /** Returns whether the entry has the right form. */
  private *relink(
    address: number,
    distance: number,
  ): Generator<Access | undefined, boolean, number> {
    const words = [yield { address }, yield { address: address + 4 }];
    yield;
    const [upper, lower] = words.map(decode);
    const areFull = upper.length + lower.length === 8;
    if (!areFull || upper.op !== "auipc" || lower.op !== "lw" || lower.rs1 !== upper.rd)
      return false;
    const offset = upper.imm + lower.imm + distance;
    const high = Math.floor((offset + 2048) / 4096) * 4096;
    yield { address, write: (high | (words[0] & 0xfff)) >>> 0 };
    yield { address: address + 4, write: (((offset - high) << 20) | (words[1] & 0xfffff)) >>> 0 };
    this.note("a link is rewritten");
    return true;
  }

  private *relocate(header: number): Routine {
    const field = (index: number): Access => ({ address: header + 4 * index });
    const [from, to, words] = [(yield field(1)) & ~3, (yield field(2)) & ~3, yield field(3)];
    let isSound = words <= MOST;
    for (let i = 0; isSound && i < words; i++) {
      yield { address: to + 4 * i, write: yield { address: from + 4 * i } };
    }
    if (isSound) {
      const [links, entries] = [yield field(4), yield field(5)];
      isSound = entries <= MOST;
      for (let i = 0; isSound && i < entries; i++)
        isSound = yield* this.relink(links + ENTRY_BYTES * i, to - from);
    }
    if (!isSound) this.note("a header is refused");
    yield { address: header, write: isSound ? DONE : REFUSED };
  }

  tick(moment: Moment, entropy?: number): void {
    [this.entropy, this.note] = [entropy, moment.note];
    const { command, answer } = moment;
    if (!command || !this.starts(moment)) this.worker.tick(answer);
    else if (command.operation === "randomise")
      this.worker.begin(this.randomise(command.parameter));
    else this.worker.begin(this.relocate(command.parameter));
  }
}
