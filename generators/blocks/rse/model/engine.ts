/** The whole engine, a cycle at a time. */

import type { Model, Values } from "../../../contract/model.js";
import { type Check, operationsOf, UNITS, type Unit } from "../check.js";
import type { RseParams } from "../params.js";
import { counterOf, needsOf, rsePorts } from "../ports.js";
import { AhbmModel } from "./ahbm.js";
import { DdtModel } from "./ddt.js";
import { GuardModel } from "./guard.js";
import { IcmModel } from "./icm.js";
import { MlrModel } from "./mlr.js";
import type { Access, Command, Entry, Moment } from "./module.js";
import { QueuesModel } from "./queues.js";

const [TEST, READ] = [0, 1];

/** What the engine makes of the oldest instruction in one cycle. */
interface Judgement {
  readonly tag: number;
  readonly head?: Entry;
  /** The same, once the modules that wait for their turn may see it. */
  readonly shown?: Entry;
  readonly mustWait: boolean;
  readonly isHeld: boolean;
  readonly isOver: boolean;
  readonly isWrong: boolean;
  readonly isTest: boolean;
  readonly isError: boolean;
  readonly commits: boolean;
}

export class EngineModel implements Model {
  notes: string[] = [];
  private readonly queues: QueuesModel;
  private readonly guard: GuardModel;
  private readonly icm: IcmModel;
  private readonly ahbm: AhbmModel;
  private readonly mlr = new MlrModel();
  private readonly ddt: DdtModel;
  private readonly clients: readonly Unit[];
  private readonly outputNames: readonly string[];
  private switchedOn = 0;
  /** It committed in the cycle before. */
  private check?: Check & { readonly parameter: number };
  private reply?: Access;
  private isBlocked = false;
  private hasRetried = false;
  private count = 0;
  /** The client whose turn it is at the memory, and whether its request has been seen there. */
  private turn = 0;
  private isOpen = false;

  constructor(private readonly params: RseParams) {
    this.queues = new QueuesModel(params.depth, params.passive);
    this.guard = new GuardModel(params);
    this.icm = new IcmModel(params.cache, params.passive);
    this.ahbm = new AhbmModel(params.tasks, params.interval);
    this.ddt = new DdtModel(params);
    this.clients = ["frame", ...params.units.filter((unit) => unit !== "ahbm")];
    this.outputNames = rsePorts(params).flatMap(({ name, direction }) =>
      direction === "output" ? name : [],
    );
  }

  private isEnabled(unit: Unit): boolean {
    const isOn = (this.switchedOn >> UNITS.indexOf(unit)) & 1;
    return isOn === 1 && this.params.units.includes(unit) && !this.guard.isSafe;
  }

  private commandFor(unit: Unit): Command | undefined {
    const { check } = this;
    const isBuilt = unit === "frame" || this.params.units.includes(unit);
    if (
      !check ||
      UNITS[check.module] !== unit ||
      !isBuilt ||
      check.operation <= READ ||
      this.guard.isSafe
    )
      return undefined;
    return { operation: operationsOf(check.module)[check.operation], parameter: check.parameter };
  }

  private sideOf(unit: Unit): Pick<Moment, "enabled" | "command"> {
    return { enabled: this.isEnabled(unit), command: this.commandFor(unit) };
  }

  private isBusy(unit: Unit, inputs: Values): boolean {
    if (unit === "mlr") return !this.mlr.worker.isIdle || this.mlr.starts(this.sideOf(unit));
    if (unit === "ddt") return this.ddt.isBusy(this.commandFor(unit));
    return unit === "extension" && Boolean(inputs.ext_busy_i);
  }

  private judge(inputs: Values): Judgement {
    const { tag, head } = this.queues.headOf(inputs);
    const { check } = head ?? {};
    const unit = UNITS[check?.module ?? -1];
    const isReplying = this.reply !== undefined || this.check?.operation === READ;
    const mustWait = check?.operation === READ ? isReplying : this.isBusy(unit, inputs);
    const isWorking =
      this.check !== undefined || isReplying || UNITS.some((one) => this.isBusy(one, inputs));
    const isHeld = this.isBlocked && isWorking;
    const { found } = this.icm;
    const verdict = this.isEnabled("icm")
      ? (head?.verdict ?? (found?.tag === tag ? found.verdict : undefined))
      : "passed";
    const isClear = head !== undefined && verdict !== undefined && !mustWait && !isHeld;
    const shown = isClear && verdict === "passed" ? head : undefined;
    const asksUser = shown !== undefined && this.isEnabled("extension");
    const isReady =
      this.ddt.stateOf({ ...this.sideOf("ddt"), head: shown }) === "ready" &&
      (!asksUser || Boolean(inputs.ext_ready_i));
    const isOver = head !== undefined && (this.guard.isSafe || (isClear && isReady));
    const isWrong = verdict === "failed" || (asksUser && Boolean(inputs.ext_fail_i));
    const isTest =
      check?.operation === TEST && (unit === "icm" || unit === "extension") && this.isEnabled(unit);
    const isError = isOver && isWrong && !(isTest && (this.params.passive || this.hasRetried));
    const commits = this.queues.commits(inputs, isOver);
    return { tag, head, shown, mustWait, isHeld, isOver, isWrong, isTest, isError, commits };
  }

  private requestOf(unit: Unit, inputs: Values): Access | undefined {
    if (unit === "icm" || unit === "mlr" || unit === "ddt") return this[unit].worker.access;
    if (unit === "frame") return this.reply;
    const write = inputs.ext_mem_write_i ? Number(inputs.ext_mem_wdata_i) : undefined;
    return inputs.ext_mem_valid_i
      ? { address: 4 * Number(inputs.ext_mem_addr_i), write }
      : undefined;
  }

  private accessIn(inputs: Values): Access | undefined {
    return this.guard.isSafe && !this.isOpen
      ? undefined
      : this.requestOf(this.clients[this.turn], inputs);
  }

  private answerFor(unit: Unit, inputs: Values): number | undefined {
    const ends = this.accessIn(inputs) && inputs.mem_ready_i && !inputs.mem_error_i;
    return ends && this.clients[this.turn] === unit ? Number(inputs.mem_rdata_i ?? 0) : undefined;
  }

  private extensionOutputs(inputs: Values, { shown, commits }: Judgement): object {
    const head = this.isEnabled("extension") ? shown : undefined;
    const { pc, insn, operand, result, load, store, loaded, data } = head ?? {};
    const values = {
      ...{
        pc,
        insn,
        operand,
        result,
        load,
        store,
        loaded,
        data,
        enabled: this.isEnabled("extension"),
      },
      ...{
        head_valid: head !== undefined,
        commit: head && commits,
        command: this.commandFor("extension") !== undefined,
      },
      ...{ operation: this.check?.operation, parameter: this.check?.parameter },
      mem_ready: this.answerFor("extension", inputs) !== undefined,
    };
    return Object.fromEntries(
      Object.entries(values).map(([name, value]) => [`ext_${name}_o`, value]),
    );
  }

  outputs(inputs: Values): Values {
    const [now, access, { guard }] = [this.judge(inputs), this.accessIn(inputs), this];
    const values: Record<string, number | boolean | undefined> = {
      ...{
        check_valid_o: now.isOver,
        check_error_o: now.isError,
        entropy_ready_o: this.mlr.wantsEntropy,
      },
      ...{ mem_valid_o: access !== undefined, mem_write_o: access?.write !== undefined },
      ...{ mem_addr_o: access?.address, mem_wdata_o: access?.write },
      ...{
        safe_o: guard.isSafe,
        error_o: guard.code > 0,
        cause_o: guard.code,
        fault_pc_o: guard.pc,
      },
      irq_o: Boolean(
        (this.isEnabled("ahbm") && this.ahbm.silent) || (this.isEnabled("ddt") && this.ddt.asked),
      ),
      [`${counterOf(this.params)}_o`]: this.count,
      ...(this.params.extension && this.extensionOutputs(inputs, now)),
    };
    return Object.fromEntries(this.outputNames.map((name) => [name, BigInt(values[name] ?? 0)]));
  }

  private replyOf(unit: Unit, inputs: Values): number {
    if (unit === "ahbm" || unit === "ddt") return this[unit].reply;
    if (unit === "extension") return Number(inputs.ext_reply_i ?? 0);
    if (unit !== "frame") return 0;
    return UNITS.reduce(
      (sum, one, i) => sum + (this.isEnabled(one) ? 128 << i : 0),
      this.guard.code,
    );
  }

  private tickMemory(inputs: Values): void {
    const { clients, turn } = this;
    this.isOpen = this.accessIn(inputs) !== undefined && !inputs.mem_ready_i;
    const ring = clients.map((_, i) => (turn + i) % clients.length).slice(1);
    if (!this.isOpen) this.turn = ring.find((i) => this.requestOf(clients[i], inputs)) ?? turn;
  }

  private tickFrame(
    inputs: Values,
    now: Judgement,
    { command, answer }: Moment,
    failed: boolean,
  ): void {
    const { check, params } = this;
    if (answer !== undefined) this.reply = undefined;
    if (check?.operation === READ) {
      this.reply = {
        address: check.parameter - (check.parameter % 4),
        write: 2 * this.replyOf(UNITS[check.module], inputs) + 1,
      };
    }
    if (command?.operation === "enable") this.switchedOn |= command.parameter;
    if (command?.operation === "disable") this.switchedOn &= ~command.parameter;
    const { head, commits, mustWait, isError, isHeld, isOver } = now;
    const accepts = commits && !mustWait && !isError && !this.guard.isSafe;
    this.check = accepts && head?.check ? { ...head.check, parameter: head.operand } : undefined;
    this.isBlocked = !params.passive && (isHeld || this.check?.blocking === true);
    this.hasRetried = !commits && (this.hasRetried || failed);
    if (params.passive ? commits && !isOver : failed) this.count = Math.min(0xffff, this.count + 1);
  }

  tick(inputs: Values): void {
    const { queues, params, icm, ahbm, ddt } = this;
    const now = this.judge(inputs);
    const { tag, head, commits, isOver, isError } = now;
    const notes: string[] = [];
    const note = (event: string): void => void notes.push(event);
    const [frame, forIcm, forAhbm, forMlr, forDdt, user] = UNITS.map((unit) => ({
      ...{ ...this.sideOf(unit), note },
      answer: this.answerFor(unit, inputs),
    }));
    const isSquashed = (one: number): boolean =>
      ((inputs.squash_i ?? 0n) >> BigInt(one)) % 2n === 1n;
    const leaves = (one: number): boolean => isSquashed(one) || (commits && one === tag);
    const failed = isError && leaves(tag);
    const signs = {
      waiting:
        head !== undefined && !isOver && forMlr.answer === undefined && user.answer === undefined,
      ...{ failed, pc: needsOf(params).code ? (head?.pc ?? 0) : 0, clear: Boolean(inputs.clear_i) },
      raised: {
        untested: commits && isOver && now.isTest && !now.isWrong,
        bus: Boolean(this.accessIn(inputs) && inputs.mem_ready_i && inputs.mem_error_i),
        ...{ mismatch: commits && isError, overflow: commits && now.mustWait },
        command: Boolean(forAhbm.command && ahbm.refuses(forAhbm.command)) || ddt.refuses(forDdt),
      },
    };
    if (queues.isFull) note("the queues are full");
    if (queues.entries.some((entry, i) => entry.present && entry.check && isSquashed(i)))
      note("a CHECK is squashed");
    if (frame.answer !== undefined) note("a READ is answered");
    if (now.isHeld && head) note("a blocking CHECK holds commit");

    const pending = head && !head.verdict ? { tag, pc: head.pc, insn: head.insn } : undefined;
    this.tickMemory(inputs);
    this.tickFrame(inputs, now, frame, failed);
    ddt.tick({ ...forDdt, head: now.shown }, commits);
    ahbm.tick(forAhbm);
    this.mlr.tick(forMlr, inputs.entropy_valid_i ? Number(inputs.entropy_i) : undefined);
    if (icm.found?.verdict) queues.entries[icm.found.tag].verdict = icm.found.verdict;
    const entered = queues.tick(inputs, leaves);
    const fetched =
      entered === undefined ? undefined : { ...queues.entries[entered], tag: entered };
    icm.tick({ ...forIcm, fetched, pending, leaves });
    this.notes = [...notes, ...this.guard.tick(signs).map((cause) => `alarm: ${cause}`)];
  }
}
