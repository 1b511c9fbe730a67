/** Everything that goes into an output folder beside the RTL. */

import { stringify } from "yaml";
import { VERSION } from "../../base/package.js";
import type { TextFile } from "../../base/text-file.js";
import { type Instance, modelled } from "../contract/instance.js";
import { renderTemplate } from "../contract/templates.js";
import { datasheet } from "./datasheet.js";
import { header, softwareView } from "./header.js";
import { ipxact } from "./ipxact.js";
import { propertiesFile } from "./properties.js";
import { svd } from "./svd.js";

interface Fileset {
  /** A file of another type than the set's is a mapping from its name to that type. */
  readonly files: readonly (string | Record<string, { file_type: string }>)[];
  readonly file_type: string;
}

/** A FuseSoC core file. Its parser reads YAML 1.1, where a name such as `on` needs quotes. */
function coreFile(instance: Instance, files: readonly string[], name: string): string {
  const { description, wrapper } = instance;
  const fileset = (paths: readonly string[]): Fileset => ({
    files: paths.map((path) =>
      path.endsWith(".sv") ? { [path]: { file_type: "systemVerilogSource" } } : path,
    ),
    file_type: "verilogSource-2005",
  });
  // A wrapper cannot be linted without the user's files, but its inner module can.
  const filesets = { rtl: fileset(files), ...(wrapper && { inner: fileset(files.slice(1)) }) };
  const lint = {
    filesets: [wrapper ? "inner" : "rtl"],
    toplevel: modelled(instance).module,
    flow: "lint",
    flow_options: { tool: "verilator", verilator_options: ["-Wall"] },
  };
  const targets = { default: { filesets: ["rtl"] }, lint };
  const document = { name, description: description.title, filesets, targets };
  return `CAPI=2:\n${stringify(document, { schema: "yaml-1.1" })}`;
}

/** The files that the block itself declares, such as a table for software to load. */
function blockFiles(instance: Instance): TextFile[] {
  const common = softwareView(instance);
  return instance.files().map((file) => ({
    path: instance.module + file.suffix,
    text: renderTemplate(file, common),
  }));
}

/** The C header, and the block's own files for software. */
export function softwareFiles(instance: Instance): TextFile[] {
  const { module, slave } = instance;
  const driver = slave ? [{ path: `${module}.h`, text: header(instance, slave) }] : [];
  return [...driver, ...blockFiles(instance)];
}

/** `coreName` is the vendor:library:name:version of the FuseSoC core. */
export function packageFiles(
  instance: Instance,
  rtl: readonly TextFile[],
  coreName = `cedgen:generated:${instance.module}:${VERSION}`,
): TextFile[] {
  const { module, slave } = instance;
  const sources = rtl.map(({ path }) => path);
  const byExtension = {
    f: sources.map((path) => `${path}\n`).join(""),
    md: datasheet(instance),
    core: coreFile(instance, sources, coreName),
    xml: ipxact(instance, sources),
    ...(slave && { h: header(instance, slave), svd: svd(instance, slave) }),
  };
  const standard = Object.entries(byExtension).map(([extension, text]) => ({
    path: `${module}.${extension}`,
    text,
  }));
  const assertions = propertiesFile(instance);
  return [...standard, ...(assertions ? [assertions] : []), ...blockFiles(instance)];
}
