/** The layout randomiser. */

import { decode } from "../../../../firmware/decode.js";
import { type Access, type ModuleCycle, type Routine, Worker } from "./module.js";

const [DONE, REFUSED] = [1, 2];
const MAX_COUNT = 0xffff;
const ENTRY_BYTES = 16;

export class MlrModel {
  readonly worker = new Worker();
  wantsEntropy = false;
  private entropy?: number;
  private note: ModuleCycle["note"] = () => {};

  starts({ enabled, command }: Pick<ModuleCycle, "enabled" | "command">): boolean {
    return enabled && (command?.operation === "randomise" || command?.operation === "relocate");
  }

  private *randomise(descriptor: number): Routine {
    for (let address = descriptor + 4; address < descriptor + 36; address += 8) {
      const [base, mask] = [yield { address }, yield { address: address + 4 }];
      this.wantsEntropy = true;
      do yield;
      while (this.entropy === undefined);
      this.wantsEntropy = false;
      yield { address, write: (base + (this.entropy & mask)) >>> 0 };
      this.note("a base moves");
    }
    yield { address: descriptor, write: DONE };
  }

  /** Patches one entry of the linkage table. Returns false if it is not an auipc and an lw. */
  private *patchEntry(
    address: number,
    distance: number,
  ): Generator<Access | undefined, boolean, number> {
    const words = [yield { address }, yield { address: address + 4 }];
    yield;
    const [upper, lower] = words.map(decode);
    const areUncompressed = upper.length + lower.length === 8;
    if (!areUncompressed || upper.op !== "auipc" || lower.op !== "lw" || lower.rs1 !== upper.rd)
      return false;
    const offset = upper.imm + lower.imm + distance;
    const high = Math.floor((offset + 2048) / 4096) * 4096;
    yield { address, write: (high | (words[0] & 0xfff)) >>> 0 };
    yield { address: address + 4, write: (((offset - high) << 20) | (words[1] & 0xfffff)) >>> 0 };
    this.note("a link is rewritten");
    return true;
  }

  private *relocate(descriptor: number): Routine {
    const field = (index: number): Access => ({ address: descriptor + 4 * index });
    const [from, to, words] = [(yield field(1)) & ~3, (yield field(2)) & ~3, yield field(3)];
    let isLegal = words <= MAX_COUNT;
    for (let i = 0; isLegal && i < words; i++) {
      yield { address: to + 4 * i, write: yield { address: from + 4 * i } };
    }
    if (isLegal) {
      const [links, entries] = [yield field(4), yield field(5)];
      isLegal = entries <= MAX_COUNT;
      for (let i = 0; isLegal && i < entries; i++)
        isLegal = yield* this.patchEntry(links + ENTRY_BYTES * i, to - from);
    }
    if (!isLegal) this.note("a header is refused");
    yield { address: descriptor, write: isLegal ? DONE : REFUSED };
  }

  tick(cycle: ModuleCycle, entropy?: number): void {
    [this.entropy, this.note] = [entropy, cycle.note];
    const { command, response } = cycle;
    if (!command || !this.starts(cycle)) this.worker.tick(response);
    else if (command.operation === "randomise")
      this.worker.begin(this.randomise(command.parameter));
    else this.worker.begin(this.relocate(command.parameter));
  }
}
