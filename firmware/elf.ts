/** Reads linked 32-bit RISC-V programs. Every offset in the file is checked before it is used. */

import { InputError } from "../base/errors.js";
import type { Dialect } from "./extensions.js";

export interface Section {
  /** The run-time address, which may differ from the load address. */
  readonly address: number;
  readonly bytes: Uint8Array;
  readonly executable: boolean;
  readonly writable: boolean;
}

/** A section that takes up memory, with or without content. */
export interface Area {
  /** Empty if the file has no section table. */
  readonly name: string;
  readonly address: number;
  readonly size: number;
  readonly executable: boolean;
  readonly writable: boolean;
}

export interface Segment {
  /** The load address. */
  readonly address: number;
  readonly bytes: Uint8Array;
  /** The size in memory, including the zeros that follow `bytes`. */
  readonly size: number;
}

export interface ElfSymbol {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  /** `code` and `data` are the assembler's marks, `$x` and `$d`. */
  readonly kind: "function" | "object" | "label" | "code" | "data";
  /** Whether the value is a linker constant rather than an address in a section. */
  readonly absolute: boolean;
}

export interface Elf {
  readonly entry: number;
  /** The sections that have content in memory, sorted by address. */
  readonly sections: readonly Section[];
  readonly areas: readonly Area[];
  readonly segments: readonly Segment[];
  /** Sorted by address. */
  readonly symbols: readonly ElfSymbol[];
  readonly extensions: Omit<Dialect, "retirq">;
}

export const LARGEST_ELF = 2 ** 28;

const RISCV = 243;
const MACHINES: Readonly<Record<number, string>> = {
  3: "x86",
  8: "MIPS",
  20: "PowerPC",
  40: "Arm",
  62: "x86-64",
  83: "AVR",
  94: "Xtensa",
  113: "Nios II",
  183: "AArch64",
  189: "MicroBlaze",
};
const SECTION = { symbols: 2, noBits: 8, attributes: 0x70000003, write: 1, alloc: 2, exec: 4 };
const SEGMENT = { load: 1, exec: 1, write: 2 };
const SYMBOL_KINDS = ["label", "object", "function"] as const;
const [UNDEFINED, ABSOLUTE] = [0, 0xfff1];
const DOUBLE_FLOAT_ABI = 4;
const LONGEST_NAME = 256;

type Header = Record<"name" | "type" | "flags" | "address" | "offset" | "size" | "link", number>;

class Reader {
  private readonly file: Buffer;

  constructor(bytes: Uint8Array) {
    this.file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  slice(offset: number, size: number, what: string): Buffer {
    if (offset + size <= this.file.length) return this.file.subarray(offset, offset + size);
    throw new InputError(
      `The file is truncated: it has ${this.file.length} bytes, and ${what} ends at ${offset + size}.`,
    );
  }

  /** The rows of a table whose place, row size and count are at these offsets of the header. */
  table(places: readonly number[], least: number, what: string): Buffer[] {
    const offset = this.file.readUInt32LE(places[0]);
    const [size, count] = places.slice(1).map((place) => this.file.readUInt16LE(place));
    if (offset === 0 || count === 0) return [];
    if (size < least) throw new InputError(`The file is damaged: ${what} has ${size}-byte rows.`);
    const rows = this.slice(offset, size * count, what);
    return Array.from({ length: count }, (_, i) => rows.subarray(i * size));
  }
}

function checkHeader(reader: Reader, bytes: Uint8Array): Buffer {
  if (bytes.length === 0) throw new InputError("The file is empty.");
  if (![0x7f, 0x45, 0x4c, 0x46].every((byte, i) => (bytes[i] ?? byte) === byte)) {
    throw new InputError("This is not an ELF file. Give the linker's output, not a .bin or .hex.");
  }
  const header = reader.slice(0, 52, "the ELF header");
  const bigEndian = header[5] === 2;
  const machine = bigEndian ? header.readUInt16BE(18) : header.readUInt16LE(18);
  if (machine !== RISCV) {
    const name = `${header[4] === 2 ? "64-bit " : ""}${MACHINES[machine] ?? `number ${machine}`}`;
    throw new InputError(`This ELF is for another machine (${name}), not RISC-V.`);
  }
  if (header[4] === 2) {
    throw new InputError("This is a 64-bit ELF. Build for RV32: -march=rv32imc -mabi=ilp32.");
  }
  if (bigEndian) throw new InputError("This ELF is big-endian, which is not supported.");
  if (header[4] !== 1 || header[5] !== 1) throw new InputError("The ELF header is damaged.");
  const type = header.readUInt16LE(16);
  if (type === 1) throw new InputError("This is an object file. Link it first.");
  if (type !== 2) throw new InputError("This ELF has no fixed addresses. Link it with -static.");
  return header;
}

function checkExtent(address: number, size: number): void {
  if (address + size > 2 ** 32) throw new InputError("The file is damaged: it runs past 4 GiB.");
}

function nameAt(names: Buffer, first: number): string {
  const text = names.subarray(first, first + LONGEST_NAME);
  return text.toString("utf8", 0, text.includes(0) ? text.indexOf(0) : text.length);
}

function rightsOf(flags: number): Pick<Area, "executable" | "writable"> {
  return { executable: (flags & SECTION.exec) > 0, writable: (flags & SECTION.write) > 0 };
}

function readAreas(reader: Reader, headers: readonly Header[], strings?: Header): Area[] {
  const names = reader.slice(strings?.offset ?? 0, strings?.size ?? 0, "the sections' names");
  return headers.flatMap(({ name, flags, address, size }) => {
    if (!(flags & SECTION.alloc) || size === 0) return [];
    checkExtent(address, size);
    return { name: nameAt(names, name), address, size, ...rightsOf(flags) };
  });
}

function readSymbols(reader: Reader, headers: readonly Header[]): ElfSymbol[] {
  const table = headers.find(({ type }) => type === SECTION.symbols);
  if (!table) return [];
  const strings = headers[table.link];
  if (!strings) throw new InputError("The file is damaged: its symbols have no names.");
  const names = reader.slice(strings.offset, strings.size, "the symbols' names");
  const rows = reader.slice(table.offset, table.size, "the symbol table");
  const symbols: ElfSymbol[] = [];
  for (let at = 0; at + 16 <= rows.length; at += 16) {
    const [first, address, size] = [0, 4, 8].map((offset) => rows.readUInt32LE(at + offset));
    const [type, section] = [SYMBOL_KINDS[rows[at + 12] & 15], rows.readUInt16LE(at + 14)];
    if (!type || section === UNDEFINED) continue;
    // The marks of comments and debugging data have addresses from 0, where the code may be too.
    if (headers[section] && !(headers[section].flags & SECTION.alloc)) continue;
    const name = nameAt(names, first);
    const kind = name.startsWith("$x") ? "code" : /^\$d(\.|$)/.test(name) ? "data" : type;
    if (name) symbols.push({ name, address, size, kind, absolute: section === ABSOLUTE });
  }
  return symbols.sort((a, b) => a.address - b.address);
}

/**
 * Reads the ISA from the attributes, and from the marks that `.option arch` leaves. A file that names
 * none is taken to use Zcmp, unless its ABI needs D. Refuses Zcmt, whose jumps would be misread.
 */
function readExtensions(
  reader: Reader,
  headers: readonly Header[],
  symbols: readonly ElfSymbol[],
  flags: number,
): Elf["extensions"] {
  const attributes = headers.find(({ type }) => type === SECTION.attributes);
  const text = reader.slice(attributes?.offset ?? 0, attributes?.size ?? 0, "the attributes");
  const marks = symbols.flatMap(({ kind, name }) => (kind === "code" ? name : []));
  const isa = [text.toString("latin1"), ...new Set(marks)].join(" ");
  if (/_zcmt\d/.test(isa))
    throw new InputError("The zcmt extension is not supported. Build without it.");
  if (!/rv32[ie]\d/.test(isa))
    return { zcmp: (flags & DOUBLE_FLOAT_ABI) === 0, floatRegisters: true };
  return { zcmp: /_zcmp\d/.test(isa), floatRegisters: /_f\d/.test(isa) };
}

function checkSections(sections: readonly Section[], fileSize: number): void {
  const code = sections.filter(({ executable }) => executable);
  if (code.length === 0) throw new InputError("This ELF has no code.");
  if (sections.reduce((sum, { bytes }) => sum + bytes.length, 0) > fileSize) {
    throw new InputError("The file is damaged: its sections share their bytes.");
  }
  for (const [i, { address, bytes }] of code.entries()) {
    if (address % 2 === 1) throw new InputError("The file is damaged: code is at an odd address.");
    if (address + bytes.length > code[i + 1]?.address) {
      throw new InputError("Two sections of code share addresses. Overlays are not supported.");
    }
  }
}

/** Throws an InputError that says why, if the bytes are not a linked RV32 program. */
export function readElf(bytes: Uint8Array): Elf {
  const reader = new Reader(bytes);
  const header = checkHeader(reader, bytes);
  const words = (row: Buffer, count: number): number[] =>
    Array.from({ length: count }, (_, i) => row.readUInt32LE(4 * i));

  const loads = reader.table([28, 42, 44], 32, "the program header").flatMap((row) => {
    const [type, offset, virtual, address, stored, size, flags] = words(row, 7);
    if (type !== SEGMENT.load || size === 0) return [];
    checkExtent(Math.max(address, virtual), Math.max(size, stored));
    return { address, virtual, size, flags, bytes: reader.slice(offset, stored, "a segment") };
  });
  const headers = reader.table([32, 46, 48], 40, "the section table").map((row): Header => {
    const [name, type, flags, address, offset, size, link] = words(row, 7);
    return { name, type, flags, address, offset, size, link };
  });

  const fromHeaders = headers.flatMap(({ type, flags, address, offset, size }) => {
    if (!(flags & SECTION.alloc) || type === SECTION.noBits || size === 0) return [];
    checkExtent(address, size);
    return { address, ...rightsOf(flags), bytes: reader.slice(offset, size, "a section") };
  });
  const fromSegments = loads.map(({ virtual, flags, bytes: content }) => ({
    address: virtual,
    bytes: content,
    executable: (flags & SEGMENT.exec) > 0 && content.length > 0,
    writable: (flags & SEGMENT.write) > 0,
  }));
  const sections = headers.length > 0 ? fromHeaders : fromSegments;
  sections.sort((a, b) => a.address - b.address);
  checkSections(sections, bytes.length);
  const areas =
    headers.length > 0
      ? readAreas(reader, headers, headers[header.readUInt16LE(50)])
      : fromSegments.map(({ bytes: content, ...rest }) => ({
          ...rest,
          name: "",
          size: content.length,
        }));
  const symbols = readSymbols(reader, headers);
  return {
    entry: header.readUInt32LE(24),
    sections,
    areas,
    segments: loads,
    symbols,
    extensions: readExtensions(reader, headers, symbols, header.readUInt32LE(36)),
  };
}
