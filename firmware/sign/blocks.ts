/** Cuts a routine into basic blocks, and says where in its text a HINT can go. */

import { InputError } from "../../base/errors.js";
import type { Statement } from "./assembly.js";
import type { Kind } from "./encoding.js";
import { type Routine, refusal } from "./routines.js";
import { isSemihostingAt, sizeOf, type Transfer, transferOf } from "./transfers.js";

/** A statement that is, or becomes, instructions. */
export interface Item {
  readonly statement: Statement;
  /** The offset in the text at which to insert a HINT before it. */
  readonly at: number;
  readonly size: number;
  /** The reference HINT to insert there, if any. */
  kind?: Kind;
  /** The word that this load must read. */
  readonly tag?: number;
}

/** The possible targets of one indirect jump. Sets that share a target are merged. */
export interface Class {
  readonly members: Block[];
}

export interface Block {
  readonly routine: Routine;
  /** Just after its labels, or after the transfer before it. */
  head: number;
  readonly labels: Statement[];
  readonly items: Item[];
  /** Its last item, if that transfers control. */
  transfer?: Transfer;
  /** The block after it in the text, if that can run next or after a call. */
  next?: Block;
  /** Where a direct transfer leads, in signed code. */
  target?: Block;
  entry?: Class;
  exit?: Class;
  /** A reference at its head, and one just before its transfer. */
  opening?: Kind;
  closing?: Kind;
}

const MOST_TAG = 4095;
const ALIGNMENT = /^\.(b|p2)?align$/;

function tagOf({ operands, line }: Statement, { source }: Routine): number {
  const tag = Number(operands[0]);
  if (Number.isInteger(tag) && tag > 0 && tag <= MOST_TAG) return tag;
  throw new InputError(`${source.file.path}, line ${line}: a tag must be from 1 to ${MOST_TAG}.`);
}

/**
 * `leaders` are the labels that control can reach. The entry, a branch's fall-through and a call's
 * return point each get their own block, which may be empty, so that a HINT there lies on that edge
 * alone.
 */
export function blocksOf(routine: Routine, leaders: (label: Statement) => boolean): Block[] {
  const blocks: Block[] = [];
  const begin = (head: number, follows: boolean): Block => {
    const block = { routine, head, labels: [], items: [] };
    if (follows) blocks[blocks.length - 1].next = block;
    blocks.push(block);
    return block;
  };
  const [own, ...rest] = routine.statements;
  let block: Block | undefined = begin(own.end, false);
  block.labels.push(own);
  let [anchor, tag, isLabelled]: [number?, number?, boolean?] = [];
  for (const [i, statement] of rest.entries()) {
    const { kind, name, start, end } = statement;
    if (kind === "label" && leaders(statement)) {
      const isShared: boolean =
        block !== blocks[0] && block?.items.length === 0 && block.labels.length > 0;
      if (!block || !isShared) block = begin(end, block !== undefined);
      block.labels.push(statement);
      [block.head, anchor] = [end, undefined];
    } else if (kind === "label") {
      // It may mark an auipc, and must stay with it.
      [anchor, isLabelled] = [anchor ?? start, true];
    }
    if (kind === "request" && name === "tag") tag = tagOf(statement, routine);
    const asked = kind === "request" && (name === "check" || name === "task") ? name : undefined;
    // A semihosting call stays with its alignment. Its whole size is in its first instruction, so
    // that no HINT goes inside it.
    if (ALIGNMENT.test(name) && isSemihostingAt(rest, i + 1)) anchor ??= start;
    const isInsideCall = isSemihostingAt(rest, i - 1) || isSemihostingAt(rest, i - 2);
    const size = isSemihostingAt(rest, i) ? 3 : isInsideCall ? 0 : sizeOf(statement);
    if (size === 0 && !asked && !isInsideCall) continue;
    if (!block && !isLabelled && !routine.source.isCompiled)
      throw refusal(routine, statement, "code that no label leads to");
    block ??= begin(anchor ?? start, false);
    block.items.push({ statement, at: anchor ?? start, size, kind: asked, tag });
    [anchor, tag, isLabelled] = [undefined, undefined, false];
    block.transfer = transferOf(statement);
    if (block.transfer)
      block = /branch|call/.test(block.transfer.kind) ? begin(end, true) : undefined;
  }
  if (block?.items.length !== 0 || (routine.next && !routine.source.isCompiled)) return blocks;
  // An empty last block would lie at the next function's address.
  const before = blocks.at(-2);
  if (before?.transfer?.kind !== "call" || block.labels.length > 0) block.opening = "check";
  else {
    before.next = undefined;
    blocks.pop();
  }
  return blocks;
}

/** Where a HINT goes that is to be the last before the block's transfer. */
export function tailOf({ items, transfer, head }: Block): number {
  const last = items.at(-1);
  return last ? (transfer ? last.at : last.statement.end) : head;
}

/** The blocks that can run straight after one. */
export function successorsOf({ transfer, next, target, exit }: Block): Block[] {
  const goesOn = next && transfer?.kind !== "call";
  return [...(goesOn ? [next] : []), ...(target ? [target] : []), ...(exit?.members ?? [])];
}
