/** The files that a block renders. */

import type { Port } from "./ports.js";
import type { TemplateCall } from "./templates.js";

/** One Verilog module to render. */
export interface ModuleSpec extends TemplateCall {
  /** Follows the top module's name; empty for the top itself. */
  readonly suffix: string;
  /** For a block inside another: what follows the outer top module's name in the inner one's. */
  readonly scope?: string;
  /** For an inner module: its ports after the clock and the reset. */
  readonly ports?: readonly Port[];
}

/** A file beside the RTL, such as a table for software to load. */
export interface FileSpec extends TemplateCall {
  /** Follows the top module's name, and has the extension. */
  readonly suffix: string;
}
