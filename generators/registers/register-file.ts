/** The golden model of a register map, as software sees it. */

import { indices, ones } from "../../base/math/bits.js";
import { idOf, type Register, type RegisterMap } from "./registers.js";

export interface Request {
  readonly address: number;
  /** Absent for a read. */
  readonly write?: { readonly data: bigint; readonly strobes: bigint };
}

export class RegisterFile {
  /** Every field by its id. A block's model sets those that hardware drives. */
  readonly values = new Map<string, bigint>();
  /** What the latest read returned. */
  readData = 0n;

  constructor(private readonly map: RegisterMap) {
    for (const register of map.registers) {
      for (const entry of register.fields) this.values.set(idOf(register, entry), entry.reset);
    }
  }

  get(id: string): bigint {
    const value = this.values.get(id);
    if (value === undefined) throw new RangeError(`no field ${id}`);
    return value;
  }

  private find(address: number): Register | undefined {
    return this.map.registers.find(({ offset }) => offset === address - (address % 4));
  }

  /** Whether the request gets an error response: it is unmapped, or writes a locked register. */
  refuses({ address, write }: Request): boolean {
    const register = this.find(address);
    if (!register) return true;
    return (
      write !== undefined && register.lockedBy !== undefined && this.get(register.lockedBy) > 0n
    );
  }

  /** Performs a request at a clock edge. Returns the ids of the pulse fields that it wrote 1 to. */
  apply(request: Request): string[] {
    const register = this.find(request.address);
    const { write } = request;
    if (!write) {
      const shown = register?.fields.map((f) => this.get(idOf(register, f)) << BigInt(f.lsb)) ?? [];
      this.readData = shown.reduce((sum, value) => sum | value, 0n);
    }
    if (!write || !register || this.refuses(request)) return [];
    const lanes = indices(4).filter((lane) => (write.strobes >> BigInt(lane)) & 1n);
    const strobed = lanes.reduce((mask, lane) => mask | (0xffn << BigInt(8 * lane)), 0n);
    return register.fields.flatMap((entry) => {
      const id = idOf(register, entry);
      const mask = (strobed >> BigInt(entry.lsb)) & ones(entry.width);
      const data = (write.data >> BigInt(entry.lsb)) & mask;
      if (entry.access === "rw") this.values.set(id, (this.get(id) & ~mask) | data);
      if (entry.access === "w1c") this.values.set(id, this.get(id) & ~data);
      return entry.access === "pulse" && data > 0n ? id : [];
    });
  }
}
