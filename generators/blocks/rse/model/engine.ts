/** The whole engine, a cycle at a time. */

import type { Model, Values } from "../../../contract/model.js";
import { type Check, operationsOf, UNITS, type Unit } from "../check.js";
import type { RseParams } from "../params.js";
import { withoutQuirks } from "../passive-port.js";
import { counterOf, needsOf, rsePorts } from "../ports.js";
import { AhbmModel } from "./ahbm.js";
import { DdtModel } from "./ddt.js";
import { type GuardInputs, GuardModel } from "./guard.js";
import { IcmModel } from "./icm.js";
import { MlrModel } from "./mlr.js";
import type { Access, Command, Entry, ModuleCycle } from "./module.js";
import { isSquashed, QueuesModel } from "./queues.js";

const [TEST, READ] = [0, 1];

/** Values by port name. An undefined one is 0. */
type Outputs = Record<string, number | boolean | undefined>;

/** The state of the check of the oldest instruction in one cycle. */
interface HeadCheck {
  readonly tag: number;
  readonly head?: Entry;
  /** The head, once the dependency tracker and the extension may inspect it. */
  readonly offered?: Entry;
  /** The head is a CHECK whose target is busy. */
  readonly targetBusy: boolean;
  /** An earlier blocking CHECK has not finished. */
  readonly commitBlocked: boolean;
  readonly checkValid: boolean;
  /** A module fails the head. For a TEST, that is not always an error. */
  readonly headFails: boolean;
  readonly isTest: boolean;
  readonly checkError: boolean;
  readonly commits: boolean;
}

function reusesTagOfLateAccess(inputs: Values): boolean {
  const { fetch_valid_i: fetches, fetch_tag_i: tag, execute_tag_i: executeTag } = inputs;
  const isAccess = inputs.execute_valid_i && (inputs.execute_load_i || inputs.execute_store_i);
  return Boolean(fetches && isAccess) && tag === executeTag && isSquashed(inputs, Number(tag));
}

export class EngineModel implements Model {
  notes: string[] = [];
  private readonly queues: QueuesModel;
  private readonly guard: GuardModel;
  private readonly icm: IcmModel;
  private readonly ahbm: AhbmModel;
  private readonly mlr = new MlrModel();
  private readonly ddt: DdtModel;
  private readonly requesters: readonly Unit[];
  private readonly outputNames: readonly string[];
  private enabledMask = 0;
  /** The CHECK that committed in the previous cycle. */
  private check?: Check & { readonly parameter: number };
  private reply?: Access;
  private afterBlocking = false;
  private hasRetried = false;
  /** The latest TEST left a passive engine unchecked. */
  private skippedTest = false;
  private count = 0;
  /** The requester that has the memory port. */
  private granted = 0;
  /** Its access began in an earlier cycle. */
  private isOutstanding = false;

  constructor(private readonly params: RseParams) {
    this.queues = new QueuesModel(params.depth, params.passive);
    this.guard = new GuardModel(params);
    this.icm = new IcmModel(params.cache, params.passive);
    this.ahbm = new AhbmModel(params.tasks, params.interval);
    this.ddt = new DdtModel(params);
    this.requesters = ["frame", ...params.units.filter((unit) => unit !== "ahbm")];
    this.outputNames = rsePorts(params).flatMap(({ name, direction }) =>
      direction === "output" ? name : [],
    );
  }

  private isEnabled(unit: Unit): boolean {
    const isOn = (this.enabledMask >> UNITS.indexOf(unit)) & 1;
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

  private controlsOf(unit: Unit): Pick<ModuleCycle, "enabled" | "command"> {
    return { enabled: this.isEnabled(unit), command: this.commandFor(unit) };
  }

  private isBusy(unit: Unit, inputs: Values): boolean {
    if (unit === "mlr") return !this.mlr.worker.isIdle || this.mlr.starts(this.controlsOf(unit));
    if (unit === "ddt") return this.ddt.isBusy(this.commandFor(unit));
    return unit === "extension" && Boolean(inputs.ext_busy_i);
  }

  private checkHead(inputs: Values): HeadCheck {
    const { tag, head } = this.queues.headOf(inputs);
    const { check } = head ?? {};
    const unit = UNITS[check?.module ?? -1];
    const isReplying = this.reply !== undefined || this.check?.operation === READ;
    const targetBusy = check?.operation === READ ? isReplying : this.isBusy(unit, inputs);
    const isWorking =
      this.check !== undefined || isReplying || UNITS.some((one) => this.isBusy(one, inputs));
    const commitBlocked = this.afterBlocking && isWorking;
    const { finishing } = this.icm;
    const verdict = this.isEnabled("icm")
      ? (head?.verdict ?? (finishing?.tag === tag ? finishing.verdict : undefined))
      : "passed";
    const frameReady = head !== undefined && verdict !== undefined && !targetBusy && !commitBlocked;
    const offered = frameReady && verdict === "passed" ? head : undefined;
    const asksExtension = offered !== undefined && this.isEnabled("extension");
    const isReady =
      this.ddt.stateOf({ ...this.controlsOf("ddt"), head: offered }) === "ready" &&
      (!asksExtension || Boolean(inputs.ext_ready_i));
    const checkValid = head !== undefined && (this.guard.isSafe || (frameReady && isReady));
    const headFails =
      (verdict !== undefined && verdict !== "passed") ||
      (asksExtension && Boolean(inputs.ext_fail_i));
    const isTest =
      verdict !== "corrupted" &&
      check?.operation === TEST &&
      (unit === "icm" || unit === "extension") &&
      this.isEnabled(unit);
    const checkError =
      checkValid && headFails && !(isTest && (this.params.passive || this.hasRetried));
    const commits = this.queues.commits(inputs, checkValid);
    return {
      tag,
      head,
      offered,
      targetBusy,
      commitBlocked,
      checkValid,
      headFails,
      isTest,
      checkError,
      commits,
    };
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
    return this.guard.isSafe && !this.isOutstanding
      ? undefined
      : this.requestOf(this.requesters[this.granted], inputs);
  }

  private responseFor(unit: Unit, inputs: Values): number | undefined {
    const ends = this.accessIn(inputs) && inputs.mem_ready_i && !inputs.mem_error_i;
    return ends && this.requesters[this.granted] === unit
      ? Number(inputs.mem_rdata_i ?? 0)
      : undefined;
  }

  private extensionOutputs(inputs: Values, { offered, commits }: HeadCheck): Outputs {
    const head = this.isEnabled("extension") ? offered : undefined;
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
      mem_ready: this.responseFor("extension", inputs) !== undefined,
    };
    return Object.fromEntries(
      Object.entries(values).map(([name, value]) => [`ext_${name}_o`, value]),
    );
  }

  outputs(given: Values): Values {
    const inputs = withoutQuirks(this.params, given);
    const [now, access, { guard }] = [this.checkHead(inputs), this.accessIn(inputs), this];
    const values: Outputs = {
      ...{
        check_valid_o: now.checkValid,
        check_error_o: now.checkError,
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
        (this.isEnabled("ahbm") && this.ahbm.lateTask) ||
          (this.isEnabled("ddt") && this.ddt.saveRequest),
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
      this.guard.code + (this.skippedTest ? 16 : 0),
    );
  }

  private tickMemory(inputs: Values): void {
    const { requesters, granted } = this;
    this.isOutstanding = this.accessIn(inputs) !== undefined && !inputs.mem_ready_i;
    const ring = requesters.map((_, i) => (granted + i) % requesters.length).slice(1);
    if (!this.isOutstanding)
      this.granted = ring.find((i) => this.requestOf(requesters[i], inputs)) ?? granted;
  }

  private tickFrame(
    inputs: Values,
    now: HeadCheck,
    { command, response }: ModuleCycle,
    failed: boolean,
  ): void {
    const { check, params } = this;
    if (response !== undefined) this.reply = undefined;
    if (check?.operation === READ) {
      this.reply = {
        address: check.parameter - (check.parameter % 4),
        write: 2 * this.replyOf(UNITS[check.module], inputs) + 1,
      };
    }
    if (command?.operation === "enable") this.enabledMask |= command.parameter;
    if (command?.operation === "disable") this.enabledMask &= ~command.parameter;
    const { head, commits, targetBusy, checkError, commitBlocked, checkValid } = now;
    const accepts = commits && !targetBusy && !checkError && !this.guard.isSafe;
    this.check = accepts && head?.check ? { ...head.check, parameter: head.operand } : undefined;
    this.afterBlocking = !params.passive && (commitBlocked || this.check?.blocking === true);
    if (params.passive && commits && now.isTest) this.skippedTest = !checkValid;
    this.hasRetried = !commits && (this.hasRetried || (failed && now.isTest));
    if (params.passive ? commits && !checkValid : failed)
      this.count = Math.min(0xffff, this.count + 1);
  }

  tick(given: Values): void {
    const inputs = withoutQuirks(this.params, given);
    const { queues, params, icm, ahbm, ddt } = this;
    const now = this.checkHead(inputs);
    const { tag, head, commits, checkValid, checkError } = now;
    const notes: string[] = [];
    const note = (event: string): void => void notes.push(event);
    if (inputs.rvfi_valid_i !== given.rvfi_valid_i) note("a displaced CHECK is left out");
    const [frame, forIcm, forAhbm, forMlr, forDdt, forExtension] = UNITS.map((unit) => ({
      ...{ ...this.controlsOf(unit), note },
      response: this.responseFor(unit, inputs),
    }));
    const leaves = (one: number): boolean => isSquashed(inputs, one) || (commits && one === tag);
    const failed = checkError && leaves(tag);
    const guardInputs: GuardInputs = {
      outcome: commits ? "commits" : failed && !now.isTest ? "retry" : undefined,
      stalled:
        head !== undefined &&
        !checkValid &&
        forMlr.response === undefined &&
        forExtension.response === undefined,
      ...{ failed, pc: needsOf(params).code ? (head?.pc ?? 0) : 0, clear: Boolean(inputs.clear_i) },
      raised: {
        stuck: queues.entries.some(({ present, verdict }) => verdict && !present),
        untested: commits && checkValid && now.isTest && !now.headFails,
        bus: Boolean(this.accessIn(inputs) && inputs.mem_ready_i && inputs.mem_error_i),
        ...{ mismatch: commits && checkError, overflow: commits && now.targetBusy },
        command: Boolean(forAhbm.command && ahbm.refuses(forAhbm.command)) || ddt.refuses(forDdt),
      },
    };
    if (queues.isFull) note("the queues are full");
    if (queues.entries.some((entry, i) => entry.present && entry.check && isSquashed(inputs, i)))
      note("a CHECK is squashed");
    if (reusesTagOfLateAccess(inputs)) note("a squashed access reports as its tag is taken again");
    if (frame.response !== undefined) note("a READ is answered");
    if (now.commitBlocked && head) note("a blocking CHECK holds commit");

    const pending = head && !head.verdict ? { tag, pc: head.pc, insn: head.insn } : undefined;
    const isRead = this.check?.operation === READ && UNITS[this.check.module] === "ddt";
    this.tickMemory(inputs);
    this.tickFrame(inputs, now, frame, failed);
    ddt.tick(
      { ...forDdt, head: now.offered, isHeadSquashed: isSquashed(inputs, tag), isRead },
      commits,
    );
    ahbm.tick(forAhbm);
    this.mlr.tick(forMlr, inputs.entropy_valid_i ? Number(inputs.entropy_i) : undefined);
    if (icm.finishing?.verdict) queues.entries[icm.finishing.tag].verdict = icm.finishing.verdict;
    const entered = queues.tick(inputs, leaves);
    const fetched =
      entered === undefined ? undefined : { ...queues.entries[entered], tag: entered };
    icm.tick({ ...forIcm, fetched, pending, leaves });
    const stalled = guardInputs.stalled && !(params.passive && icm.hasRefilled);
    const causes = this.guard.tick({ ...guardInputs, stalled });
    if (this.guard.foundSlowRetries) note("slow retries start safe mode");
    this.notes = [...notes, ...causes.map((cause) => `alarm: ${cause}`)];
  }
}
