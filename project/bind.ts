/** Binds blocks to their parameters, with the means to read a user's design. */

import { type AnyBlock, bind, type Instance } from "../generators/contract/instance.js";
import {
  type BlockName,
  findBlock,
  type ParamsOf,
  type ResolvedParamsOf,
} from "../generators/registry.js";
import { snapshotOf } from "../sources/snapshot.js";

/** Relative paths are taken from `folder`. */
export function bindBlock(
  block: AnyBlock,
  given: unknown,
  name?: string,
  folder?: string,
): Instance {
  return bind(block, given, name, folder, { snapshot: snapshotOf });
}

/** A block bound to its parameters. Throws an InputError that names what is wrong with them. */
export function instantiate<Name extends BlockName>(
  block: Name,
  params?: ParamsOf<Name>,
  name?: string,
): Instance<ResolvedParamsOf<Name>> {
  return bindBlock(findBlock(block), params ?? {}, name) as Instance<ResolvedParamsOf<Name>>;
}
