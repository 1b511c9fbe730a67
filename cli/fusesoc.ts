/** The program that cedgen.core names for FuseSoC. */

import { supervise } from "../system/supervise.js";

supervise(new URL("fusesoc-generator.js", import.meta.url));
