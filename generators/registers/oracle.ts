/**
 * The oracle of a register bus. A monitor holds the ports to the protocol, and a ledger of the writes
 * says how each access must be answered.
 */

import type { Oracle } from "../contract/oracle.js";
import { BUSES } from "./buses/index.js";
import type { Answer, Expectation } from "./buses/monitor.js";
import type { Request } from "./register-file.js";
import { type Field, idOf, isPlain, type Register } from "./registers.js";
import type { Slave } from "./slave.js";

const WORD_BITS = 32;

const CLAIMS = {
  bus_decodes: "An access gets an error exactly if it is unmapped or writes a locked register.",
  bus_reads_back:
    "A field that only software changes reads as it was last written, and an unused bit reads as 0.",
};

function isAt({ offset }: Register, address: number): boolean {
  return address >= offset && address < offset + 4;
}

function fieldAt({ fields }: Register, bit: number): Field | undefined {
  return fields.find(({ lsb, width }) => bit >= lsb && bit < lsb + width);
}

/** Every write since the reset that was not refused, the latest first. */
class Ledger {
  private writes: Request[] = [];

  constructor(private readonly registers: readonly Register[]) {}

  /** Records a request, and returns what its answer must be. */
  enter(request: Request): Expectation {
    const { address, write } = request;
    const register = this.registers.find((one) => isAt(one, address));
    const isRefused = !register || (write !== undefined && this.isLocked(register));
    if (write) this.writes.unshift(request);
    const bits = Array.from({ length: write ? 0 : WORD_BITS }, (_, bit) =>
      register ? this.bitOf(register, bit) : 0n,
    );
    return { request, isRefused, bits };
  }

  withdraw(refused: Request): void {
    this.writes = this.writes.filter((request) => request !== refused);
  }

  /** Undefined if hardware may have changed the lock. */
  private isLocked({ lockedBy }: Register): boolean | undefined {
    for (const register of this.registers) {
      const lock = register.fields.find((entry) => idOf(register, entry) === lockedBy);
      if (lock) return isPlain(lock) ? this.bitOf(register, lock.lsb) === 1n : undefined;
    }
    return false;
  }

  /** Undefined if hardware may have changed the bit. */
  private bitOf(register: Register, bit: number): bigint | undefined {
    const entry = fieldAt(register, bit);
    if (register.fields[0].full) return undefined;
    if (!entry || entry.access === "pulse") return 0n;
    if (!isPlain(entry)) return undefined;
    const latest = this.writes.find(
      ({ address, write }) =>
        isAt(register, address) && write && (write.strobes >> BigInt(bit >> 3)) & 1n,
    )?.write;
    return (latest ? latest.data >> BigInt(bit) : entry.reset >> BigInt(bit - entry.lsb)) & 1n;
  }
}

export function busOracle({ bus, registers }: Slave): Oracle<keyof typeof CLAIMS | "bus_protocol"> {
  const { monitor: newMonitor, rule } = BUSES[bus];
  let [ledger, monitor] = [new Ledger(registers), newMonitor()];
  return {
    claims: { bus_protocol: rule, ...CLAIMS },
    observe(cycle, judge) {
      if (cycle.reset) {
        [ledger, monitor] = [new Ledger(registers), newMonitor()];
        return;
      }
      monitor(cycle, {
        keeps: (holds, detail) => judge("bus_protocol", holds, detail),
        request: (request) => ledger.enter(request),
        answer({ request, isRefused, bits }: Expectation, { isError, data }: Answer) {
          const where = `The address is 0x${request.address.toString(16)}.`;
          if (isRefused !== undefined) judge("bus_decodes", isError === isRefused, where);
          if (isError) ledger.withdraw(request);
          if (bits.length === 0 || data === undefined) return;
          const wrong = bits.findIndex(
            (bit, i) => bit !== undefined && bit !== ((data >> BigInt(i)) & 1n),
          );
          judge("bus_reads_back", wrong < 0, `${where} Bit ${wrong} is wrong.`);
        },
      });
    },
  };
}
