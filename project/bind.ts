/** Binds blocks to their parameters, with the means to read a user's design. */

import { isAbsolute, relative } from "node:path";
import { type AnyBlock, bind, type Instance } from "../generators/contract/instance.js";
import type { Reader } from "../generators/contract/user-module.js";
import {
  type BlockName,
  findBlock,
  type ParamsOf,
  type ResolvedParamsOf,
} from "../generators/registry.js";
import { readUserModule } from "../sources/user-module.js";

/** A block's paths start at the current folder. A `.f` list may have more that start at `folder`. */
function readerAt(folder: string): Reader {
  const from = (paths: readonly string[]): string[] =>
    paths.map((path) =>
      isAbsolute(path) && !isAbsolute(folder) ? path : relative(folder, path) || ".",
    );
  return (request, warn) => {
    const [files, includes, libraries] = [request.files, request.includes, request.libraries].map(
      from,
    );
    return readUserModule({ ...request, files, includes, libraries }, warn, folder);
  };
}

/** Relative paths are taken from `folder`. */
export function bindBlock(block: AnyBlock, given: unknown, name?: string, folder = "."): Instance {
  return bind(block, given, name, folder, readerAt(folder));
}

/** A block bound to its parameters. Throws an InputError that names what is wrong with them. */
export function instantiate<Name extends BlockName>(
  block: Name,
  params?: ParamsOf<Name>,
  name?: string,
): Instance<ResolvedParamsOf<Name>> {
  return bindBlock(findBlock(block), params ?? {}, name) as Instance<ResolvedParamsOf<Name>>;
}
