/** The Handlebars templates under templates/. Each is filled from a view of a named type. */

import { readdirSync, readFileSync } from "node:fs";
import Handlebars from "handlebars";
import { PACKAGE_ROOT } from "../../base/package.js";
import { inColumns, portList } from "./port-list.js";
import { range, repeated } from "./verilog.js";

const CHECKED = Symbol("checked");

/** A template, and the data to fill it with. Only `template` makes one, so every view has a type. */
export interface TemplateCall {
  readonly [CHECKED]: true;
  /** A path under templates/, without the extension. */
  readonly template: string;
  readonly view: object;
}

/** Ties the template at `path` to the type of its view. */
export function template<View extends object = never>(path: string): (view: View) => TemplateCall {
  return (view) => ({ [CHECKED]: true, template: path, view });
}

/** The view of a template that reads only the fields common to all modules. */
export type NoView = Record<string, never>;

const FOLDER = new URL("templates/", PACKAGE_ROOT);
/** A partial in one of these folders is called by its bare name, and any other by its path. */
const SHARED_PARTIALS = ["parts/", "registers/"];
const HELPERS = { aligned, portList, printed, range, repeated };

const engine = Handlebars.create();
const compiled = new Map<string, Handlebars.TemplateDelegate>();

function aligned(this: object, options: Handlebars.HelperOptions): string {
  return inColumns(options.fn(this));
}

/** Refuses a value that would come out as "undefined", "NaN", "false" or "[object Object]". */
function printed(value: unknown, name: string): unknown {
  if (typeof value === "string" || typeof value === "bigint" || Number.isFinite(value))
    return value;
  throw new Error(`"${name}" is ${JSON.stringify(value)}, which is not text or a number`);
}

/**
 * Handlebars' strict mode lets a missing field pass as a helper's argument, so that a misspelt
 * `{{#if field}}` is silently false, and it prints an undefined field as nothing. This closes both gaps.
 */
class Strictness extends Handlebars.Visitor {
  override PathExpression(path: hbs.AST.PathExpression): void {
    Object.assign(path, { strict: true });
  }

  override MustacheStatement(statement: hbs.AST.MustacheStatement): void {
    const { path, params } = statement;
    if (params.length === 0 && "parts" in path) {
      const name = { type: "StringLiteral", value: path.original, loc: path.loc };
      statement.params = [path, name];
      statement.path = { ...path, data: false, depth: 0, parts: ["printed"], original: "printed" };
    }
    super.MustacheStatement(statement);
  }
}

/** Fails on any field that the view lacks. `escaped` is for HTML. */
export function compileTemplate(source: string, escaped = false): Handlebars.TemplateDelegate {
  const tree = Handlebars.parseWithoutProcessing(source.replaceAll("\r\n", "\n"));
  new Strictness().accept(tree);
  return engine.compile(tree, { noEscape: !escaped, strict: true });
}

function load(path: string): Handlebars.TemplateDelegate {
  const known = compiled.get(path);
  if (known) return known;
  const source = readFileSync(new URL(`${path}.hbs`, FOLDER), "utf8");
  const delegate = compileTemplate(source, path.endsWith(".html"));
  compiled.set(path, delegate);
  return delegate;
}

engine.registerHelper(HELPERS);
for (const file of readdirSync(FOLDER, { recursive: true, encoding: "utf8" })) {
  const path = /^(.*)\.hbs$/.exec(file.replaceAll("\\", "/"))?.[1];
  if (path === undefined) continue;
  const name = path.slice(SHARED_PARTIALS.find((folder) => path.startsWith(folder))?.length);
  engine.registerPartial(name, (view, options) => load(path)(view, options));
}

/** Makes the text of `{{#NAME argument key=value}}content{{/NAME}}`. */
export type BlockHelper = (
  argument: string,
  content: () => string,
  named: Readonly<Record<string, string | undefined>>,
) => string;

function blockHelper(helper: BlockHelper): Handlebars.HelperDelegate {
  return function (this: object, argument: string, { fn, hash }: Handlebars.HelperOptions) {
    return helper(argument, () => fn(this), hash);
  };
}

/** The filled template. It also sees the fields of `common` that its own view does not replace. */
export function renderTemplate(
  { template: path, view }: TemplateCall,
  common: object = {},
  own: Readonly<Record<string, BlockHelper>> = {},
): string {
  const helpers = Object.fromEntries(
    Object.entries(own).map(([name, helper]) => [name, blockHelper(helper)]),
  );
  try {
    return load(path)({ ...common, ...view }, { helpers });
  } catch (cause) {
    throw new Error(`templates/${path}.hbs: ${cause instanceof Error ? cause.message : cause}`, {
      cause,
    });
  }
}
