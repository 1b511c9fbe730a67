/** A user's own module, on the ports that a block declares for one. */

import { parse } from "node:path";
import { encodingOf } from "../../../base/document.js";
import { InputError, quoted } from "../../../base/errors.js";
import { readInput } from "../../../base/inputs.js";
import type { TextFile } from "../../../base/text-file.js";
import type { Instance } from "../../../generators/contract/instance.js";
import { CLOCK } from "../../../generators/contract/ports.js";
import { template } from "../../../generators/contract/templates.js";
import { declared } from "../../../generators/contract/verilog.js";
import type { Connection, Declared, Hookup, Unit } from "../unit.js";

const LARGEST_EXTENSION = 2 ** 22;

interface ExtensionView {
  readonly module: string;
  readonly unit: string;
  /** The nets that the user's module drives. */
  readonly wires: readonly Declared[];
  readonly connections: readonly Connection[];
}

const extensionTemplate = template<ExtensionView>("sim/host/extension");

/** Reads a Verilog file whose module has the file's name. */
export function readExtension(path: string, blocks: readonly Instance[]): TextFile {
  const { name } = parse(path);
  if (!blocks.some(({ interfaces }) => interfaces.extension))
    throw new InputError("--extension needs an attached block that has extension: true.");
  if (!/^[a-z_]\w*$/i.test(name))
    throw new InputError(
      `${path}: name the file after its module. ${quoted(name)} is not a valid module name.`,
    );
  const bytes = readInput(path, LARGEST_EXTENSION);
  return { path: `${name}.v`, text: new TextDecoder(encodingOf(bytes)).decode(bytes) };
}

/** Without a user's module, software drives the interface's inputs as pins. */
export function connectExtension(unit: Unit): Hookup | undefined {
  const { instance, core = 0, extension: file } = unit;
  const { extension } = instance.interfaces;
  if (!extension) return undefined;
  const reserved = Object.keys(extension.ports);
  if (!file) return { inputs: {}, reserved };
  const netOf = (port: string): string => `${unit.name}_${port}`;
  const inputs = instance.ports.filter(
    ({ name, direction }) => direction === "input" && reserved.includes(name),
  );
  return {
    inputs: Object.fromEntries(inputs.map(({ name }) => [name, netOf(name)])),
    reserved,
    logic: extensionTemplate({
      module: parse(file.path).name,
      unit: unit.name,
      wires: inputs.map((port) => declared({ ...port, name: netOf(port.name) })),
      connections: [
        ...[CLOCK, "rst_ni"].map((name) => ({ name, net: name })),
        ...Object.entries(extension.ports).map(([port, name]) => ({ name, net: netOf(port) })),
        { name: extension.readData, net: `dbus_rdata${core}` },
      ],
    }),
  };
}
