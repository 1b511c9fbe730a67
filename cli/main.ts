#!/usr/bin/env node
import { supervise } from "../system/supervise.js";

supervise(new URL("dispatch.js", import.meta.url), {
  sparesChildren: process.argv.slice(2).find((word) => !word.startsWith("-")) === "doctor",
});
