/** The access rights: those of an ELF's sections, overridden by the regions of a rights file. */

import {
  checkFormatVersion,
  listOf,
  type Mapping,
  mappingOf,
  textOf,
  within,
} from "../../../base/document.js";
import { InputError } from "../../../base/errors.js";
import type { Extent, Image } from "../../../firmware/image.js";
import { EVERYWHERE, extentsOf, merged } from "../../../firmware/places.js";
import { type Assertion, readAssertion } from "./assertions.js";

export const RIGHTS = ["read", "write", "execute"] as const;

export type Right = (typeof RIGHTS)[number];

/** The code that has a right. For `execute`, the code that may enter. */
export interface Holders {
  readonly names: string;
  readonly code: readonly Extent[];
}

export interface Region extends Partial<Record<Right, Holders>> {
  readonly extents: readonly Extent[];
}

export interface Rights {
  /** At each address, each right comes from the first region that covers the address and sets that right. */
  readonly regions: readonly Region[];
  readonly assertions: readonly Assertion[];
}

const ALL: Holders = { names: "all", code: [EVERYWHERE] };
const NONE: Holders = { names: "none", code: [] };
const MOST_EXTENTS = 256;
const MOST_ASSERTIONS = 32;

function namesIn(given: unknown, key: string): string[] {
  return listOf(given).flatMap((item) => textOf(item, key).split(/\s*,\s*/));
}

function holdersOf(given: unknown, key: string, image: Image): Holders {
  if (given === "") throw new InputError(`${key} needs a value: all, none, or functions.`);
  const names = namesIn(given, key);
  const word = names.join().toLowerCase();
  if (word === "all") return ALL;
  if (word === "none" || word === "") return NONE;
  const code = within(key, () =>
    names.flatMap((name) => {
      const extents = extentsOf(name, image, 2);
      const own = /^\d|\.\./.test(name)
        ? extents
        : extents.filter(({ start }) => image.codeAt(start));
      if (own.length === 0) throw new InputError(`"${name}" is not code.`);
      return own;
    }),
  );
  return { names: names.join(", ").replace(/[^ -~]/g, "?"), code: merged(code) };
}

function rightsIn(given: Mapping, image: Image): Omit<Region, "extents"> {
  const listed = RIGHTS.filter((right) => right in given);
  return Object.fromEntries(listed.map((right) => [right, holdersOf(given[right], right, image)]));
}

function readRegion(entry: unknown, image: Image): Region {
  const given = mappingOf(entry, "A region", ["at", ...RIGHTS]);
  const names = namesIn(given.at, "at");
  if (names.length === 0) throw new InputError("at is missing.");
  const extents = merged(names.flatMap((name) => extentsOf(name, image, 4)));
  const rights = rightsIn(given, image);
  const { execute } = rights;
  if (!execute || execute === ALL || execute === NONE) return { extents, ...rights };
  return {
    extents,
    ...rights,
    execute: { ...execute, code: merged([...execute.code, ...extents]) },
  };
}

/** Start-up code must be able to write a section that it copies into place. */
function sectionsOf({ elf }: Image): Region[] {
  const loads = elf.segments.map(({ address, size }) => ({ start: address, end: address + size }));
  const sections = elf.areas.map(({ address, size, executable, writable }) => {
    const isCopied = !loads.some(({ start, end }) => address >= start && address < end);
    return {
      extents: [{ start: address, end: address + size }],
      ...{ read: ALL, write: writable || isCopied ? ALL : NONE, execute: executable ? ALL : NONE },
    };
  });
  return [...sections, { extents: loads, read: ALL, write: ALL }];
}

/** `document` is a rights file's content, or nothing. */
export function readRights(document: unknown, image: Image): Rights {
  const given = mappingOf(document, "A rights file", [
    "regions",
    "elsewhere",
    "assertions",
    "formatVersion",
  ]);
  checkFormatVersion(given.formatVersion);
  const [listed, asserted] = [listOf(given.regions), listOf(given.assertions)];
  if (listed.length > MOST_EXTENTS)
    throw new InputError(`${listed.length} regions are past the limit of ${MOST_EXTENTS}.`);
  if (asserted.length > MOST_ASSERTIONS)
    throw new InputError(`${asserted.length} assertions are past the limit of ${MOST_ASSERTIONS}.`);
  const own = listed.map((entry, i) => within(`region ${i + 1}`, () => readRegion(entry, image)));
  const elsewhere = within("elsewhere", () =>
    rightsIn(mappingOf(given.elsewhere, "It", RIGHTS), image),
  );
  const assertions = asserted.map((entry, i) =>
    within(`assertion ${i + 1}`, () =>
      readAssertion(entry, image, (names) => holdersOf(names, "except", image).code),
    ),
  );
  const regions: Region[] = [
    ...own,
    ...sectionsOf(image),
    { extents: own.flatMap(({ extents }) => extents), read: ALL, write: ALL },
    { extents: [EVERYWHERE], read: ALL, write: ALL, execute: NONE, ...elsewhere },
  ];
  const named = [...own, elsewhere].flatMap((region) =>
    RIGHTS.flatMap((right) => region[right]?.code ?? []),
  );
  const count =
    named.length +
    regions.flatMap(({ extents }) => extents).length -
    own.flatMap(({ extents }) => extents).length;
  if (count > MOST_EXTENTS)
    throw new InputError(
      `${count} ranges of memory and code are past the limit of ${MOST_EXTENTS}.`,
    );
  return { regions, assertions };
}
