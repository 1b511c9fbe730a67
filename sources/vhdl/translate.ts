import type { TextFile } from "../../base/text-file.js";

export interface VhdlJob {
  /** In any order. Each path is the user's, and serves only in messages. */
  readonly files: readonly TextFile[];
  /** The entities to translate, in any letter case, each with values for its generics. */
  readonly roots: readonly {
    readonly entity: string;
    readonly generics: Readonly<Record<string, string>>;
  }[];
  /** Whether Verilog defines this module, so that an unbound component may stand for it. */
  isVerilogModule(name: string): boolean;
}

export interface Translation {
  /** Verilog-2005. */
  readonly text: string;
  /** The module of each root, in their order. */
  readonly modules: readonly string[];
}

export function translateVhdl(_job: VhdlJob): Translation {
  throw new Error("Not written");
}
