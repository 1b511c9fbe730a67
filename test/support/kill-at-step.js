/**
 * For `node --import`. Sends this process KILL_SIGNAL just before its KILL_STEP-th change to a file
 * under KILL_FOLDER. A file that was about to be written is left with half of its first chunk.
 */

import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { resolve } from "node:path";
import { isMainThread } from "node:worker_threads";

const { KILL_FOLDER, KILL_STEP, KILL_SIGNAL } = process.env;
const { writeFileSync } = fs;
let steps = 0;

function watch(owner, name) {
  const original = owner[name];
  owner[name] = (path, ...rest) => {
    const isInside = typeof path === "string" && resolve(path).startsWith(KILL_FOLDER);
    // The main thread only cleans up after the command.
    if (isInside && !isMainThread && ++steps === Number(KILL_STEP)) {
      if (name.startsWith("writeFile")) {
        const [chunk = ""] = typeof rest[0] === "string" ? rest : rest[0];
        writeFileSync(path, chunk.slice(0, chunk.length / 2));
      }
      process.kill(process.pid, KILL_SIGNAL);
      for (;;);
    }
    return original(path, ...rest);
  };
}

for (const name of ["mkdir", "writeFile", "rename", "rm", "rmdir"]) {
  watch(fs.promises, name);
  watch(fs, `${name}Sync`);
}
syncBuiltinESMExports();
