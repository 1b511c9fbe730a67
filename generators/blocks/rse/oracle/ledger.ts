/** What the committed instructions have asked of the engine since the reset, on either attachment. */

import type { Judge, PortCycle } from "../../../contract/oracle.js";
import type { RseParams } from "../params.js";
import { Alarms } from "./alarms.js";
import type { Claim } from "./claims.js";
import { Heartbeats } from "./heartbeats.js";
import { Pages } from "./pages.js";
import { type Instruction, isCommand, MODULE, READ, Switches } from "./program.js";
import { Writes } from "./writes.js";

export class Ledger {
  readonly alarms = new Alarms();
  readonly writes = new Writes();
  readonly pages: Pages;
  /** The enabled modules, after the commands that have certainly taken effect. */
  readonly enabled: Switches;
  /** The same after every command so far, which is what the next command will find. */
  private readonly ordered: Switches;
  private readonly built: Switches;
  private readonly heartbeats: Heartbeats;

  constructor(private readonly params: RseParams) {
    const mask = params.units.reduce((sum, unit) => sum | (1 << MODULE[unit]), 0);
    [this.enabled, this.ordered, this.built] = [0, 1, 2].map(() => new Switches(mask));
    this.built.mask = mask;
    this.pages = new Pages(params.threads, params.pageSize);
    this.heartbeats = new Heartbeats(params.tasks, params.interval);
  }

  /** Tells whether a word is a right answer to a READ that is taken in this cycle. */
  private statusCheck(module: number, { inputs, outputs }: PortCycle): (word: number) => boolean {
    const { heartbeats, pages, params } = this;
    if (module === MODULE.frame) {
      const { mask } = this.ordered;
      const low = 2 * Number(outputs.cause_o) + 1;
      return (word) =>
        word >>> 8 === mask && (params.passive ? word % 2 === 1 : word % 256 === low);
    }
    if (!this.built.has(module) || module === MODULE.icm || module === MODULE.mlr)
      return (word) => word === 1;
    // A passive engine takes the READ in a cycle that its ports do not show.
    if (params.passive) return (word) => word % 2 === 1;
    if (module === MODULE.extension) return (word) => word === 2 * Number(inputs.ext_reply_i) + 1;
    const { mustBeLate } = heartbeats;
    const words =
      module === MODULE.ddt
        ? pages.statuses()
        : [...(mustBeLate ? [] : [1]), ...heartbeats.suspects().map((id) => 4 * id + 3)];
    return (word) => {
      if (module === MODULE.ddt) pages.sawStatus(word);
      return words.includes(word);
    };
  }

  /** The first cycle in which the instruction's command can take effect. */
  issue(by: Instruction, now: PortCycle): void {
    const { module, operation } = by.command ?? {};
    if (module !== undefined && operation === READ) {
      const claim = module === MODULE.ddt && this.built.has(module) ? "dependencies" : "status";
      const address = by.operand - (by.operand % 4);
      this.writes.expect({ by, address, claim, accepts: this.statusCheck(module, now) });
    }
    const isJob = isCommand(by, MODULE.mlr, 2) || isCommand(by, MODULE.mlr, 3);
    if (isJob && this.ordered.has(MODULE.mlr)) this.writes.expectJob(by);
    this.ordered.apply(by);
  }

  /** The last cycle in which it can take effect, which is `lag` cycles after the first. */
  settle(by: Instruction, cycle: number, lag: number): void {
    const { enabled, heartbeats } = this;
    const { module = 0, operation = 0 } = by.command ?? {};
    const wasWatching = enabled.has(MODULE.ahbm);
    enabled.apply(by);
    if (wasWatching !== enabled.has(MODULE.ahbm)) heartbeats.switched(lag);
    if (operation <= READ || !this.built.has(module)) return;
    let isRefused = module === MODULE.ahbm && heartbeats.command(operation, by.operand, lag);
    if (module === MODULE.ddt) {
      const result = this.pages.command(operation, by.operand);
      const [address, code] = result.write ?? [];
      if (address !== undefined)
        this.writes.expect({ by, address, claim: "saved", accepts: (word) => word === code });
      ({ isRefused } = result);
    }
    if (isRefused) this.alarms.require("command", "faults", cycle - lag);
  }

  /**
   * Judges the interrupt and the memory port. `isCertain` is false while a command for the heartbeat
   * monitor may be on its way. Returns the instruction whose last write is in this cycle.
   */
  observe(now: PortCycle, isCertain: boolean, judge: Judge<Claim>): Instruction | undefined {
    const { inputs, outputs } = now;
    const { heartbeats, pages, enabled, alarms } = this;
    const isWatching = enabled.has(MODULE.ahbm);
    if (isWatching) heartbeats.elapse(isCertain);
    if (isCertain && isWatching && heartbeats.mustBeLate) judge("late", outputs.irq_o === 1n);
    if (isCertain && outputs.irq_o !== undefined) {
      const mayBeLate = isWatching && heartbeats.suspects().length > 0;
      const maySave = enabled.has(MODULE.ddt) && pages.wanted.size > 0;
      judge("interrupts", !outputs.irq_o || mayBeLate || maySave);
    }
    if (!enabled.has(MODULE.ddt)) pages.withdraw();
    if (outputs.mem_valid_o && inputs.mem_ready_i) {
      const [address, word] = [Number(outputs.mem_addr_o), Number(inputs.mem_rdata_i)];
      const isEngineRead = !outputs.mem_write_o && !outputs.ext_mem_ready_o;
      if (inputs.mem_error_i) alarms.require("bus");
      else if (isEngineRead && pages.sawRead(address, word)) alarms.require("command");
    }
    return this.writes.observe(now, judge);
  }
}
