/** Turns data into facts, one for each of its leaves. */

/** These hold prose, or paths of one machine. Only their presence counts. */
const FREE_KEYS = /^(message|warnings|reason|folder)$/;

function leaves(value, path = []) {
  if (value === undefined) return [];
  if (value === null || typeof value !== "object") return [[path, value]];
  const entries = Array.isArray(value) ? [...value.entries()] : Object.entries(value);
  return [[path, value], ...entries.flatMap(([key, child]) => leaves(child, [...path, key]))];
}

function typeOf(value) {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : typeof value;
}

/** "modules.*.files: array", for every key at any depth. */
export function keyFacts(document) {
  const facts = leaves(document).map(([path, value]) => {
    const keys = path.map((key) => (typeof key === "number" ? "*" : key));
    return `${keys.join(".")}: ${typeOf(value)}`;
  });
  return [...new Set(facts)];
}

/** "points.0.device = ice40", for every value but prose. */
export function valueFacts(document) {
  return leaves(document)
    .filter(
      ([path, value]) => typeof value !== "object" && !path.some((key) => FREE_KEYS.test(key)),
    )
    .map(([path, value]) => `${path.join(".")} = ${value}`);
}

/** The range or the choices in what a parameter takes. A placeholder, such as FILE, is prose. */
export function takesFacts(takes) {
  if (/^\d+\.\.\d+$/.test(takes)) return [`takes ${takes}`];
  if (!/^[a-z\d-]+([|,][a-z\d-]+)+/.test(takes)) return [];
  return takes.match(/[a-z\d-]+/g).map((choice) => `takes ${choice}`);
}
