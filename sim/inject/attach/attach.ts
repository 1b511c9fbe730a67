/** Adds passive blocks to a campaign's design. They are bound into its top module, which is not edited. */

import { within } from "../../../base/document.js";
import { InputError } from "../../../base/errors.js";
import type { TextFile } from "../../../base/text-file.js";
import type { Instance } from "../../../generators/contract/instance.js";
import { render } from "../../../generators/contract/render.js";
import { renderTemplate, template } from "../../../generators/contract/templates.js";
import { declared, tidy, zeros } from "../../../generators/contract/verilog.js";
import { checkDistinct } from "../../../project/design.js";
import type { Netlist } from "../../../sources/netlist/netlist.js";
import { type Alarm, resetsOf, type Target } from "../target.js";
import type { Attachment } from "./entries.js";
import { type Source, sourcesOf } from "./sources.js";

/** The instance, in the top module, that holds the blocks. */
const HOLDER = "attached";
const HOLDER_MODULE = "cedgen_attached";

interface BlockView {
  readonly module: string;
  readonly outputs: readonly { readonly name: string; readonly range: string }[];
  readonly connections: readonly { readonly name: string; readonly net: string }[];
  readonly error: string | undefined;
  readonly cause: string | undefined;
}

interface HolderView {
  readonly top: string;
  readonly module: string;
  readonly instance: string;
  readonly blocks: readonly BlockView[];
}

const holderTemplate = template<HolderView>("sim/attached");

/** A hierarchical name, in which each part that is no plain identifier is escaped. */
function referenceTo(path: string): string {
  const isPlain = (part: string): boolean => /^[A-Za-z_][\w$]*(\[-?\d+\])*$/.test(part);
  return path
    .split(".")
    .map((part) => (isPlain(part) ? part : `\\${part} `))
    .join(".");
}

function blockView(instance: Instance, sources: ReadonlyMap<string, Source>): BlockView {
  const { module, ports, interfaces } = instance;
  const outputNet = (port: string): string => `${module}_${port}`;
  const { error, cause } = interfaces.alarm ?? {};
  return {
    module,
    outputs: ports
      .filter(({ direction }) => direction === "output")
      .map((port) => declared({ ...port, name: outputNet(port.name) })),
    connections: ports.map(({ name, direction, width }) => {
      const source = sources.get(name);
      const input = source && `${source.inverted ? "!" : ""}${referenceTo(source.variable.path)}`;
      return { name, net: direction === "output" ? outputNet(name) : (input ?? zeros(width)) };
    }),
    error: error && outputNet(error),
    cause: cause && outputNet(cause.port),
  };
}

function alarmOf({ module, interfaces }: Instance): Alarm {
  const causes = interfaces.alarm?.cause?.causes.map(({ name }) => name);
  return { port: `${HOLDER}.${module}_alarm`, activeLow: false, causes };
}

function checkNamesAreFree({ top, variables }: Netlist, files: readonly TextFile[]): void {
  const holder = `${top}.${HOLDER}`;
  const all = [...variables.values()];
  if (all.some(({ path }) => path === holder || path.startsWith(`${holder}.`)))
    throw new InputError(`The blocks go into an instance ${holder}, and that name is taken.`);
  const modules = files.map(({ path }) => path.replace(/\.v$/, ""));
  checkDistinct(modules);
  const taken = all.find(({ module }) => modules.includes(module));
  if (taken) {
    throw new InputError(
      `The design already has a module ${taken.module}. Give the block another name, with the key name.`,
    );
  }
}

/** The target with the blocks, their alarms, and time for the last instruction's check to end. */
export function withAttached(
  target: Target,
  netlist: Netlist,
  attachments: readonly Attachment[],
): Target {
  const { retirement } = target;
  if (retirement === undefined) throw new InputError("It needs the key retirement.");
  const around = { netlist, retirement, resets: resetsOf(target) };
  const instances = attachments.map(({ instance }) => instance);
  const blocks = attachments.map((one) =>
    within(one.instance.module, () => blockView(one.instance, sourcesOf(one, around))),
  );
  const files = instances.flatMap(render);
  checkNamesAreFree(netlist, files);
  const view = { top: referenceTo(netlist.top), module: HOLDER_MODULE, instance: HOLDER, blocks };
  const holder = { path: `${HOLDER_MODULE}.sv`, text: tidy(renderTemplate(holderTemplate(view))) };
  const delays = instances.map((one) => one.latency + (one.interfaces.traceCheck?.drain ?? 0));
  return {
    ...target,
    generated: [...target.generated, ...files, holder],
    alarms: [...target.alarms, ...instances.map(alarmOf)],
    grace: Math.max(target.grace, ...delays),
  };
}
