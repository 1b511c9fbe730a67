/**
 * Joins a program's blocks by its calls, returns and pointers, and marks the edges to unsigned
 * code.
 */

import { InputError } from "../../base/errors.js";
import { Partition } from "../../base/math/partition.js";
import { countBefore, namesIn, type Statement } from "./assembly.js";
import { type Block, blocksOf, type Class } from "./blocks.js";
import { type Program, type Routine, refusal } from "./routines.js";

/** These return a second time, from wherever longjmp was called. */
const RETURNS_TWICE = /^_*(sig)?setjmp$/;
/** Stands for every function whose address is taken, and for their returns. */
const [POINTERS, POINTED] = ["pointers", "pointed"];

/** A routine stands for its returns, and a block for the places that its own jump leads to. */
type Key = Routine | Block | string;

export interface Flow {
  readonly blocks: readonly Block[];
  /** The names of the unsigned functions that signed code calls. */
  readonly outside: readonly string[];
  /** The unsigned symbols that a call through a pointer might reach. */
  readonly pointers: readonly string[];
}

function lastOf({ items }: Block): Statement {
  return items[items.length - 1].statement;
}

class Linker {
  readonly blocks: Block[];
  readonly outside = new Set<string>();
  private readonly byRoutine: Map<Routine, Block[]>;
  private readonly byLabel = new Map<Statement | undefined, Block>();
  private readonly names: Set<string>;
  private readonly taken: Set<Statement>;
  private readonly keys = new Partition<Key>();
  private readonly entries = new Map<Block, Key>();
  private readonly exits = new Map<Block, Key>();
  /** Routines that signed code enters by name. */
  private readonly entered = new Set<Routine>();
  /** Routines that unsigned code may return from, because they tail-call it. */
  private readonly delegating: Routine[] = [];

  constructor(
    private readonly program: Program,
    private readonly starts: ReadonlySet<Routine>,
  ) {
    const { targets, taken, names } = program.uses();
    this.names = names;
    const leaders = (label: Statement): boolean => targets.has(label) || taken.has(label);
    this.taken = taken;
    this.byRoutine = new Map(program.routines.map((one) => [one, blocksOf(one, leaders)]));
    this.blocks = [...this.byRoutine.values()].flat();
    for (const block of this.blocks)
      for (const label of block.labels) this.byLabel.set(label, block);
  }

  private blocksIn(routine: Routine): Block[] {
    return this.byRoutine.get(routine) ?? [];
  }

  private blockAt({ source }: Routine, name: string, from: Statement): Block | undefined {
    return this.byLabel.get(this.program.resolve(source, name, from));
  }

  private admit(block: Block, key: Key): void {
    this.keys.join(this.entries.get(block) ?? key, key);
    this.entries.set(block, key);
  }

  private reach(from: Block, to: Block): void {
    if (to === this.blocksIn(to.routine)[0]) this.entered.add(to.routine);
    if (from.transfer?.kind !== "call") this.keys.join(from.routine, to.routine);
    else if (from.next) this.admit(from.next, to.routine);
  }

  private leave(block: Block, name: string): void {
    const { transfer, routine, next } = block;
    if (transfer?.kind === "branch")
      throw refusal(routine, lastOf(block), "a branch to unsigned code");
    this.outside.add(name);
    block.closing = transfer?.kind === "call" ? "call" : "leave";
    if (transfer?.kind !== "call") this.delegating.push(routine);
    else if (next) next.opening = RETURNS_TWICE.test(name) ? "start" : "back";
  }

  /** GCC puts a switch's table straight after its jump, in another section. */
  private tableAfter(block: Block): Block[] {
    const [jump, { routine }] = [lastOf(block), block];
    const { statements } = routine.source;
    const cases: Block[] = [];
    for (
      let i = countBefore(statements, jump.end);
      statements[i] && statements[i].kind !== "instruction";
      i++
    ) {
      if (statements[i].name === ".size") break;
      const found = namesIn(statements[i]).flatMap(
        (name) => this.blockAt(routine, name, jump) ?? [],
      );
      if (statements[i].name === ".word") cases.push(...found);
    }
    return cases;
  }

  private jumpThroughRegister(block: Block): void {
    const cases = this.tableAfter(block);
    const labelled = this.blocksIn(block.routine).filter(
      ({ labels }, i) => i > 0 && labels.some((label) => this.taken.has(label)),
    );
    // Without a table, a computed goto cannot be told from a tail call.
    const key = cases.length > 0 ? block : POINTERS;
    if (cases.length === 0) this.keys.join(block.routine, POINTED);
    this.exits.set(block, key);
    for (const one of cases.length > 0 ? cases : labelled) {
      this.admit(one, key);
      this.keys.join(block.routine, one.routine);
    }
  }

  private link(block: Block): void {
    const { transfer, routine, next } = block;
    if (transfer?.target !== undefined) {
      block.target = this.blockAt(routine, transfer.target, lastOf(block));
      if (block.target) this.reach(block, block.target);
      else this.leave(block, transfer.target);
    } else if (transfer?.kind === "call") {
      this.exits.set(block, POINTERS);
      if (next) this.admit(next, POINTED);
    } else if (transfer?.kind === "jump") this.jumpThroughRegister(block);
    else if (transfer?.kind === "return") this.exits.set(block, routine);
    else if (transfer) block.closing = "check";
    else if (!next && routine.next && !routine.source.isCompiled) {
      [block.next] = this.blocksIn(routine.next);
      if (block.next) this.reach(block, block.next);
    }
  }

  /** A trap handler is a routine that nothing calls and that ends in mret. */
  private markEntries(named: ReadonlySet<Routine>): void {
    const resuming = new Set(
      this.blocks
        .filter(({ transfer }) => transfer?.kind === "resume")
        .map(({ routine }) => routine),
    );
    const jumps = this.blocks.filter(({ transfer }) => transfer?.kind !== "call");
    for (const routine of resuming) {
      for (const { target, next, routine: from } of jumps)
        if (target?.routine === routine || next?.routine === routine) resuming.add(from);
    }
    for (const [routine, [first]] of this.byRoutine) {
      const isHandler = named.has(routine) || (resuming.has(routine) && !this.entered.has(routine));
      if (isHandler && this.entered.has(routine))
        throw new InputError(
          `${routine.name} is named as a trap handler, but signed code calls it.`,
        );
      if (this.starts.has(routine)) first.opening = "start";
      else if (isHandler) first.opening = "enter";
    }
    for (const [routine, [first]] of this.byRoutine) {
      if (first.opening === "enter" || !this.taken.has(first.labels[0])) continue;
      if (first.opening !== "start") this.admit(first, POINTERS);
      if (first.opening !== "start" || this.returns(routine)) this.keys.join(routine, POINTED);
    }
  }

  private returns(routine: Routine): boolean {
    return this.blocksIn(routine).some(
      ({ transfer, target }) =>
        transfer?.kind === "return" || (transfer?.kind === "jump" && target?.routine !== routine),
    );
  }

  /**
   * Marks where unsigned code may return on behalf of a signed function, and where an entry
   * function may return to unsigned code.
   */
  private markReturns(): void {
    const setOf = (routines: Iterable<Routine>): Set<Key> =>
      new Set([...routines].map((one) => this.keys.find(one)));
    const leaving = setOf([...this.starts].filter((one) => this.returns(one)));
    const open = new Set([...setOf(this.delegating), ...leaving]);
    for (const block of this.blocks) {
      const { transfer, next, routine } = block;
      const site = transfer?.kind === "call" && next && this.entries.get(next);
      if (site && open.has(this.keys.find(site)))
        [block.closing, next.opening] = ["deeper", "back"];
      if (transfer?.kind === "return" && leaving.has(this.keys.find(routine))) {
        block.closing = "leave";
        this.exits.delete(block);
      }
    }
  }

  get pointers(): string[] {
    return [...this.exits.values()].includes(POINTERS) ? [...this.names] : [];
  }

  run(handlers: ReadonlySet<Routine>): void {
    for (const block of this.blocks) this.link(block);
    this.markEntries(handlers);
    this.markReturns();
    const classes = new Map<Key, Class>();
    for (const [block, key] of this.exits) {
      block.exit = classes.get(this.keys.find(key)) ?? { members: [] };
      classes.set(this.keys.find(key), block.exit);
    }
    for (const [block, key] of this.entries) {
      block.entry = classes.get(this.keys.find(key));
      block.entry?.members.push(block);
    }
    for (const block of this.exits.keys())
      if (block.exit?.members.length === 0) block.exit = undefined;
  }
}

/** Without `entries`, checking starts in _start if that is signed, and else in main. */
export function flowOf(
  program: Program,
  entries: readonly string[] | undefined,
  handlers: readonly string[],
): Flow {
  const usual = ["_start", "main"].find((name) =>
    program.routines.some((one) => one.name === name),
  );
  const starts = program.chosen("entry", entries ?? (usual ? [usual] : []));
  if (starts.size === 0)
    throw new InputError(
      "There is neither _start nor main. Say with --entries where checking starts.",
    );
  const linker = new Linker(program, starts);
  linker.run(program.chosen("handler", handlers));
  return { blocks: linker.blocks, outside: [...linker.outside].sort(), pointers: linker.pointers };
}
