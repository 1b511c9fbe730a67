import { XMLBuilder } from "fast-xml-parser";

const builder = new XMLBuilder({
  format: true,
  ignoreAttributes: false,
  attributeNamePrefix: "@",
  suppressEmptyNode: true,
  suppressBooleanAttributes: false,
});

/**
 * The content of an element. Its keys are its children in order, and a key `@name` is an attribute.
 * A list repeats the child, and `undefined` leaves it out.
 */
export interface XmlNode {
  readonly [name: string]: XmlValue;
}

type XmlValue = string | number | boolean | undefined | XmlNode | readonly XmlNode[];

export function toXml(document: XmlNode): string {
  return `<?xml version="1.0" encoding="UTF-8"?>\n${builder.build(document)}`;
}

/** The same tree with `prefix:` before the name of every element. */
export function prefixed(prefix: string, node: XmlNode): XmlNode {
  const inside = (value: XmlValue): XmlValue => {
    if (Array.isArray(value)) return value.map((item) => prefixed(prefix, item));
    return typeof value === "object" ? prefixed(prefix, value as XmlNode) : value;
  };
  const entries = Object.entries(node).filter(([, value]) => value !== undefined);
  return Object.fromEntries(
    entries.map(([key, value]) => [/^[@#]/.test(key) ? key : `${prefix}:${key}`, inside(value)]),
  );
}

/** The words for each kind of field access, which are the same in SVD and IP-XACT. */
export const ACCESS = {
  rw: { access: "read-write", onWrite: undefined },
  ro: { access: "read-only", onWrite: undefined },
  w1c: { access: "read-write", onWrite: "oneToClear" },
  pulse: { access: "write-only", onWrite: undefined },
};
