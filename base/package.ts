import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The package's root is one folder further up from the compiled files than from the sources. */
export const PACKAGE_ROOT = new URL(
  existsSync(new URL("../templates/", import.meta.url)) ? "../" : "../../",
  import.meta.url,
);

/** The absolute path of one of the package's own files. */
export function inPackage(path: string): string {
  return fileURLToPath(new URL(path, PACKAGE_ROOT));
}

export const VERSION: string = JSON.parse(
  readFileSync(new URL("package.json", PACKAGE_ROOT), "utf8"),
).version;
