import { relative } from "node:path";
import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import { InputError } from "../../index.js";
import { wordsIn } from "../../sources/list-words.js";
import { expand } from "../../sources/lists.js";
import { scan } from "../../sources/scan.js";
import { snapshotOf, topCandidates } from "../../sources/snapshot.js";
import { project } from "../support/sources.js";

const FILES = {
  "top.v": "module top; pair p (); endmodule",
  "lib/pair.v": "module pair; endmodule",
  "my lib/spaced.v": "module spaced; endmodule",
};

afterEach(() => vi.unstubAllEnvs());

function expanded(list, more = {}, spec = {}) {
  const folder = project({ ...FILES, "list.f": list, ...more });
  vi.stubEnv("RTL", folder);
  const set = expand({ folder, files: ["list.f"], ...spec });
  const paths = (key) => [key, set[key].map((path) => relative(folder, path))];
  const lists = ["files", "includes", "libraries", "libraryFiles"].map(paths);
  return { ...set, ...Object.fromEntries(lists), defines: Object.fromEntries(set.defines) };
}

describe("a file list", () => {
  it.each([
    "top.v\nlib/pair.v\n",
    "top.v lib/pair.v",
    '"top.v"\n"lib/pair.v"\n',
    "/* my\nfiles */ top.v // the top\n# and\nlib//pair.v # one more",
    "\ufefftop.v\r\n\r\n  lib\\pair.v  \r\n",
    "top.v \\\n lib/pair.v",
    "$RTL/top.v $(RTL)/lib/pair.v",
    // biome-ignore lint/suspicious/noTemplateCurlyInString: this is a list's own syntax
    "${RTL}/top.v lib/*.v",
    "-sv +v2k -timescale 1ns/1ps -timescale=1ns/1ps top.v lib",
    Buffer.from("\ufefftop.v\r\nlib/pair.v", "utf16le"),
  ])("%j names both files", (list) => {
    expect(expanded(list).files).toEqual(["top.v", "lib/pair.v"]);
  });

  it.each(['"my lib/spaced.v"', "my\\ lib/spaced.v", "my lib/spaced.v // a line alone"])(
    "%j is one path",
    (list) => expect(expanded(list).files).toEqual(["my lib/spaced.v"]),
  );

  it("takes the options that say how to compile", () => {
    const list = `+incdir+lib+absent -Ilib +define+A+B=2+C="x+y" -DD=4 -y lib -v lib/pair.v
      +libext+.vl -top top +1364-2001ext+v top.v`;
    expect(expanded(list, {}, { defines: { B: "3" } })).toMatchObject({
      ...{ files: ["top.v"], includes: ["lib", "lib"], libraries: ["lib"], top: "top" },
      ...{ libraryFiles: ["lib/pair.v"], extensions: [".vl", ".v", ".sv"] },
      ...{ defines: { A: "", B: "3", C: '"x+y"', D: "4" }, flags: ["+1364-2001ext+v"] },
    });
  });

  it("starts each path at the list that names it, or for -f where the run starts", () => {
    const more = { "lib/a.f": "pair.v", "lib/b.f": "top.v" };
    expect(expanded("-F lib/a.f -f lib/b.f", more).files).toEqual(["lib/pair.v", "top.v"]);
    expect(expanded("-F lib/b.f", more).files).toEqual(["lib/top.v"]);
  });

  it.each([
    ["top.v\n-defparam x", 'list.f: line 2: The option "-defparam" is not supported'],
    ["\n$NO_SUCH_FOLDER/top.v", "line 2: The environment variable NO_SUCH_FOLDER is not set"],
    ['"top.v', "line 1: A quote is never closed"],
    ["top.v /* lib/pair.v", "comment is never closed"],
    ["-f list.f", "lists itself"],
    ["top.v -y", "-y needs a value"],
    ["+define+1x", "has a bad name"],
    ["*.sv", '"*.sv" matches no source file'],
  ])("%j is refused", (list, message) => expect(() => expanded(list)).toThrow(message));

  it("gives back any paths, however they are quoted and spaced", () => {
    const path = fc.stringMatching(/^[a-z][a-z0-9_ ./#-]{0,12}[a-z]$/);
    const gap = fc.constantFrom(" ", "\n", "\t", " // x\n", " /* a\nb */ ", "\n# y\n", " \\\n");
    const property = fc.property(fc.array(fc.tuple(path, gap, fc.boolean())), (items) => {
      const spelt = items.map(
        ([p, after, quotes]) => (quotes ? `"${p}"` : p.replaceAll(" ", "\\ ")) + after,
      );
      expect(wordsIn(spelt.join(""), {}).map(({ text }) => text)).toEqual(items.map(([p]) => p));
    });
    fc.assert(property, { seed: 1 });
  });

  it("is read or refused, whatever it holds", () => {
    const piece = fc.constantFrom(
      ..."\" ' \\ $ { } ( ) /* */ // # + -D = a constructor".split(" "),
      " ",
      "\n",
    );
    const property = fc.property(fc.array(piece), (pieces) => {
      try {
        expect(wordsIn(pieces.join(""), {}).every(({ line }) => line >= 1)).toBe(true);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe("a snapshot", () => {
  const taken = (files, spec) => {
    const folder = project(files);
    const snapshot = snapshotOf({ folder, ...spec });
    const shown = snapshot.files.map(
      ({ path, role }) => `${role} ${relative(folder, snapshot.origins[path])}`,
    );
    return { ...snapshot, shown };
  };
  const LIBRARY = {
    "rtl/top.sv":
      '`include "a.vh"\nmodule top; import late::*; leaf u (); /* unused u (); */ endmodule',
    "inc/a.vh": '`include "../inc/b.vh"',
    "inc/b.vh": "",
    "lib/leaf.sv": "module leaf; types::t x; endmodule",
    "lib/unused.sv": "module unused; endmodule",
    "lib/all_types.sv": "package types; endpackage",
    "rtl/z.sv": "package late; endpackage",
  };
  const SPEC = { files: ["rtl/*.sv"], includes: ["inc"], libraries: ["lib"] };

  it("has what the design needs and no more, with packages before their use", () => {
    expect(taken(LIBRARY, SPEC).shown).toEqual([
      ...["source rtl/z.sv", "source lib/all_types.sv", "source rtl/top.sv"],
      ...["library lib/leaf.sv", "include inc/a.vh", "include inc/b.vh"],
    ]);
  });

  it("is the same in any folder, and changes with every file that is in it", () => {
    const { files } = taken(LIBRARY, SPEC);
    expect(taken(LIBRARY, SPEC).files).toEqual(files);
    for (const [path, text] of Object.entries(LIBRARY)) {
      const edited = taken({ ...LIBRARY, [path]: `${text}\n// edited` }, SPEC).files;
      expect(JSON.stringify(edited) === JSON.stringify(files), path).toBe(path === "lib/unused.sv");
    }
  });

  it("warns when an include folder hides a different file beside the source", () => {
    expect(taken({ ...LIBRARY, "rtl/a.vh": "" }, SPEC).warnings).toEqual([
      expect.stringContaining("not the different"),
    ]);
  });

  it("takes the only module that nothing instantiates as the top, and otherwise asks", () => {
    expect(taken(FILES, { files: ["lib/pair.v", "top.v"] }).top).toBe("top");
    const files = ["top.v", "my lib"];
    expect(() => taken(FILES, { files })).toThrow('"top", "spaced". Choose one with --top');
    expect(() => taken(FILES, { files, top: "tpo" })).toThrow("Did you mean top?");
    expect(topCandidates({ folder: project(FILES), files })).toEqual(["top", "spaced"]);
  });

  it("finds an instance however it is written", () => {
    const gap = fc.constantFrom(" ", "\n", " /* module x */ ", " // y\n");
    const before = fc.constantFrom(
      "",
      "begin : g",
      "1 :",
      "else",
      "(* keep *)",
      "`endif",
      'initial $display("//");',
    );
    const form = fc.constantFrom(
      "u ( . a ( b ) )",
      "# ( 1 ) u ( a )",
      "u [ 1 : 0 ] ( a )",
      "u ( a , b )",
      "\\u$1  ( )",
    );
    const property = fc.property(gap, before, form, (space, first, rest) => {
      const found = scan(`module top ; ${first} leaf ${rest} ; endmodule`.replaceAll(" ", space));
      expect([[...found.modules.keys()], found.instantiated.has("leaf")]).toEqual([["top"], true]);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
