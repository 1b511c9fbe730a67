/**
 * Seeded designs in which the outcome of every flip is known. Each stored bit is loaded from a random
 * input in every cycle. It is then either an output, so that its flip is silent, or is compared with
 * a second copy, so that its flip is detected. Each bit is wired by its own declared name, so a fault
 * that lands on another bit than the one it is reported for changes an outcome.
 */

import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";

const RESERVED_IN_CPP = ["interrupt", "delete", "template", "register", "auto", "switch", "goto"];

function range(random, most) {
  const [low, count] = [random.below(9) - 4, 1 + random.below(most)];
  const bounds = [low, low + count - 1];
  const text = `[${(random.chance(0.5) ? bounds.reverse() : bounds).join(":")}]`;
  return { text, selects: indices(count).map((i) => `[${low + i}]`) };
}

function cross(outer, inner) {
  return outer.flatMap((first) => inner.map((second) => first + second));
}

class Design {
  types = [];
  modules = [];
  body = [];
  files = {};
  outcomes = new Map();
  stored = 0;

  constructor(seed) {
    this.random = new Random(seed);
  }

  named(definition, selects) {
    const name = `t${this.types.length}_t`;
    this.types.push(`  typedef ${definition} ${name};`);
    return { name: `kinds::${name}`, local: name, selects };
  }

  vector(most = 5) {
    const { text, selects } = range(this.random, most);
    return this.named(`logic ${text}`, selects);
  }

  struct(packed, members) {
    const fields = members.map(({ local }, i) => `${local} f${i};`).join(" ");
    const selects = members.flatMap((member, i) => cross([`.f${i}`], member.selects));
    return this.named(`struct ${packed} { ${fields} }`, selects);
  }

  packed() {
    const kind = this.random.below(3);
    if (kind === 0) return this.vector();
    if (kind === 1) return this.struct("packed", [this.vector(), this.vector()]);
    const [element, outer] = [this.vector(), range(this.random, 3)];
    return this.named(`${element.local} ${outer.text}`, cross(outer.selects, element.selects));
  }

  /** Members of every size that Verilator has, so that the struct has padding. */
  unpacked() {
    const members = indices(3).map(() => this.vector(this.random.pick([4, 12, 40, 70])));
    return this.struct("", members);
  }

  /** Takes the next input bits, one for each path. */
  take(paths) {
    const first = this.stored;
    this.stored += paths.length;
    for (const path of paths) this.outcomes.set(`top.${path}`, undefined);
    return `[${this.stored - 1}:${first}]`;
  }

  /** The statements that load the bits from `d`, and show them on `q`. */
  static register(bits, first = 0) {
    const loads = bits.map((bit, i) => `${bit} <= d[${first + i}];`).join(" ");
    const shows = bits.map((bit, i) => `assign q[${first + i}] = ${bit};`).join(" ");
    return `always @(posedge clk) begin ${loads} end\n  ${shows}`;
  }

  inTop(declaration, bits, scope = "") {
    const text = `${declaration}\n  ${Design.register(bits, this.stored)}`;
    this.take(bits.map((bit) => scope + bit));
    return text;
  }

  leaf(name, declaration, bits, header = "") {
    const ports = `input clk, input [${bits.length - 1}:0] d, output [${bits.length - 1}:0] q`;
    return `module ${name} ${header}(${ports});\n  ${declaration}\n  ${Design.register(bits)}\nendmodule\n`;
  }

  instance(text, paths) {
    const part = this.take(paths);
    this.body.push(`${text} (clk, d${part}, q${part});`);
  }
}

const CONSTRUCTS = {
  "a packed type from a package"(design, name) {
    const type = design.packed();
    design.body.push(design.inTop(`${type.name} ${name};`, cross([name], type.selects)));
  },
  "a memory of any range"(design, name) {
    const [type, outer, inner] = [
      design.packed(),
      range(design.random, 3),
      range(design.random, 2),
    ];
    const bits = cross(cross([name], cross(outer.selects, inner.selects)), type.selects);
    design.body.push(design.inTop(`${type.name} ${name} ${outer.text}${inner.text};`, bits));
  },
  "an unpacked struct"(design, name) {
    const type = design.unpacked();
    design.body.push(design.inTop(`${type.name} ${name};`, cross([name], type.selects)));
  },
  "an array of unpacked structs"(design, name) {
    const [type, words] = [design.unpacked(), range(design.random, 2)];
    const [width, first] = [type.selects.length, design.stored];
    // Verilator 5.006 cannot write part of a member of such an array, so whole elements are assigned.
    for (const [i, word] of words.selects.entries()) {
      const [next, held] = [`${name}_d${i}`, `${name}_q${i}`];
      const wired = type.selects.map((bit, k) => {
        const at = first + i * width + k;
        return `always_comb ${next}${bit} = d[${at}]; assign q[${at}] = ${held}${bit};`;
      });
      design.body.push(
        ...(i === 0 ? [`${type.name} ${name} ${words.text};`] : []),
        `${type.name} ${next}, ${held}; always_comb ${held} = ${name}${word};`,
        `always @(posedge clk) ${name}${word} <= ${next};`,
        ...wired,
      );
    }
    design.take(cross(cross([name], words.selects), type.selects));
  },
  "an enum"(design, name) {
    const type = design.named(`enum logic [1:0] { A${name}, B${name}, C${name} }`, []);
    const part = design.take([`${name}[0]`, `${name}[1]`]);
    design.body.push(
      `${type.name} ${name}; always @(posedge clk) ${name} <= ${type.name}'(d${part}); assign q${part} = ${name};`,
    );
  },
  "a type parameter"(design, name) {
    const type = design.packed();
    const bits = cross(["item"], type.selects);
    design.modules.push(design.leaf(`${name}_m`, "T item;", bits, "#(parameter type T = logic) "));
    design.instance(`${name}_m #(.T(${type.name})) ${name}`, cross([`${name}.`], bits));
  },
  "a constant function"(design, name) {
    const width = 1 + design.random.below(5);
    const bits = indices(width).map((i) => `${name}[${i}]`);
    design.body.push(design.inTop(`logic [bits_for(${2 ** width - 1})-1:0] ${name};`, bits));
  },
  "a generate loop"(design, name) {
    const [from, count] = [design.random.below(3), 1 + design.random.below(3)];
    const first = design.stored - from;
    design.take(indices(count).map((i) => `${name}[${from + i}].held`));
    design.body.push(
      `for (genvar g = ${from}; g < ${from + count}; g++) begin : ${name}`,
      `  logic held; always @(posedge clk) held <= d[${first} + g]; assign q[${first} + g] = held;`,
      "end",
    );
  },
  "an array of instances"(design, name) {
    const [low, count] = [design.random.below(3), 2 + design.random.below(2)];
    const { text, selects } = range(design.random, 3);
    const bits = cross(["held"], selects);
    // The instance at the right of the range takes the lowest bits.
    const fromRight = indices(count).map((i) => low + i);
    if (design.random.chance(0.5)) fromRight.reverse();
    design.modules.push(design.leaf(`${name}_m`, `reg ${text} held;`, bits));
    const paths = fromRight.flatMap((i) => cross([`${name}[${i}].`], bits));
    design.instance(`${name}_m ${name} [${fromRight.at(-1)}:${fromRight[0]}]`, paths);
  },
  "an array of interfaces"(design, name) {
    design.modules.push(
      `interface ${name}_if; logic held; endinterface`,
      `module ${name}_m (input clk, d, ${name}_if link); always @(posedge clk) link.held <= d; endmodule`,
    );
    design.body.push(`${name}_if ${name} [2] ();`);
    for (const i of indices(2)) {
      const part = design.take([`${name}[${i}].held`]);
      design.body.push(
        `${name}_m ${name}_u${i} (clk, d${part}, ${name}[${i}]); assign q${part} = ${name}[${i}].held;`,
      );
    }
  },
  "a name that C++ reserves"(design) {
    const name = design.random.pick(RESERVED_IN_CPP);
    design.body.push(design.inTop(`logic [3:2] ${name};`, [`${name}[2]`, `${name}[3]`]));
  },
  "Verilog-2001 with SystemVerilog's keywords as names"(design, name) {
    const bits = ["byte[0]", "byte[1]", "logic"];
    design.files["old.v"] = design.leaf("old", "reg [1:0] byte; reg logic;", bits);
    design.instance(`old ${name}`, cross([`${name}.`], bits));
  },
  "a library's module that needs a macro and an include"(design, name) {
    const declaration =
      '`include "size.vh"\n`ifdef WANTED reg [`TOP:0] held; `else reg other; `endif';
    design.files["from_library.v"] = design.leaf("from_library", declaration, [
      "held[0]",
      "held[1]",
    ]);
    design.instance(`from_library ${name}`, [`${name}.held[0]`, `${name}.held[1]`]);
  },
};

/** The design's files, the keys of its campaign, and the outcome of a flip of each bit. */
export function knownDesign(seed) {
  const design = new Design(seed);
  const { random, outcomes } = design;
  for (const [i, add] of Object.values(CONSTRUCTS).entries()) add(design, `r${i}`);
  const shown = [...outcomes.keys()].map(() => random.chance(0.5));
  const [outputs, checks] = [[], []];
  for (const [i, path] of [...outcomes.keys()].entries()) {
    outcomes.set(path, shown[i] ? "silent" : "detected");
    (shown[i] ? outputs : checks).push(i);
  }
  for (const i of indices(checks.length)) outcomes.set(`top.copy[${i}]`, "detected");
  const gathered = (name, bits) =>
    `{${bits
      .toReversed()
      .map((i) => `${name}[${i}]`)
      .join(", ")}}`;
  const top = `module top (input clk, input [${design.stored - 1}:0] d, output [${outputs.length - 1}:0] out, output alarm);
  function automatic int bits_for(int most); for (bits_for = 0; most > 0; bits_for++) most >>= 1; endfunction
  wire [${design.stored - 1}:0] q;
  ${design.body.join("\n  ")}
  logic [${checks.length - 1}:0] copy;
  always @(posedge clk) copy <= ${gathered("d", checks)};
  assign out = ${gathered("q", outputs)};
  assign alarm = copy != ${gathered("q", checks)};
endmodule\n`;
  return {
    outcomes,
    files: {
      ...design.files,
      "top.sv": `${design.modules.join("\n")}\n${top}`,
      "kinds.sv": `package kinds;\n${design.types.join("\n")}\nendpackage\n`,
      "size.vh": "`define TOP 1\n",
      "all.f": "+define+WANTED -y . /* the package comes after its use */ top.sv -F rest.f\n",
      "rest.f": '"old.v" kinds.sv\n',
    },
    keys: {
      ...{ files: ["all.f"], top: "top", clock: "clk", inputs: { d: "random" }, cycles: 8 },
      ...{ outputs: ["out"], alarms: ["alarm"] },
      faults: { exhaustive: true, window: { from: 3, to: 4 } },
    },
  };
}
