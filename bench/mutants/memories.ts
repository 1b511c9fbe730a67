/**
 * Takes the memories out of a miter. If the two copies give a memory the same addresses and writes,
 * they read the same data, so a proof need not hold its contents.
 */

type Bits = readonly (number | string)[];

interface Cell {
  readonly type: string;
  readonly parameters: Readonly<Record<string, string | number>>;
  readonly connections: Readonly<Record<string, Bits>>;
}

interface Netlist {
  readonly modules: {
    readonly miter: {
      readonly cells: Record<string, Cell>;
      readonly ports: Record<string, { direction: string; bits: Bits }>;
      readonly netnames: Record<string, { bits: Bits }>;
    };
  };
}

/** Stands for both copies of a memory. A bit of a write counts only under its enable. */
export const MEMORY_PAIR = `
module memory_pair #(parameter CONTROL = 1, WRITE = 1, READ = 1) (
  input [CONTROL-1:0] gold_control, mutant_control,
  input [WRITE-1:0] gold_enable, mutant_enable, gold_write, mutant_write,
  input [READ-1:0] any_data,
  output [READ-1:0] gold_read, mutant_read,
  output differs
);
  assign {gold_read, mutant_read} = {any_data, any_data};
  assign differs = gold_control != mutant_control || gold_enable != mutant_enable ||
      |(gold_enable & (gold_write ^ mutant_write));
endmodule`;

/** The address of a write comes once for each bit of its data, under that bit's enable. */
function sideOf(side: string, { connections }: Cell): Record<string, Bits> {
  const { RD_ADDR, RD_EN, WR_CLK, WR_ADDR, WR_EN, WR_DATA, RD_DATA } = connections;
  const [width, addressBits] = [WR_EN.length / WR_CLK.length, WR_ADDR.length / WR_CLK.length];
  const addressOf = (bit: number): Bits => {
    const start = Math.floor(bit / width) * addressBits;
    return WR_ADDR.slice(start, start + addressBits);
  };
  return {
    [`${side}_control`]: [...RD_ADDR, ...RD_EN],
    [`${side}_enable`]: WR_EN.flatMap((enable) => new Array(1 + addressBits).fill(enable)),
    [`${side}_write`]: WR_DATA.flatMap((data, bit) => [data, ...addressOf(bit)]),
    [`${side}_read`]: RD_DATA,
  };
}

/** Their size, ports and initial contents are the same. */
function areAlike(gold: Cell, mutant: Cell | undefined): boolean {
  const shape = (cell?: Cell): string => JSON.stringify({ ...cell?.parameters, MEMID: "" });
  return (
    gold.type === "$mem_v2" && gold.connections.WR_EN.length > 0 && shape(gold) === shape(mutant)
  );
}

/** Yosys's JSON of the miter with its RAMs taken out, or undefined if it has none. */
export function withoutMemories(json: string): string | undefined {
  const netlist: Netlist = JSON.parse(json);
  const { cells, ports, netnames } = netlist.modules.miter;
  const firstFree = Object.values(netnames)
    .flatMap(({ bits }) => bits)
    .reduce<number>((most, bit) => Math.max(most, (Number(bit) || 0) + 1), 2);
  let next = firstFree;
  const addPort = (name: string, direction: string, width: number): Bits => {
    ports[name] = { direction, bits: Array.from({ length: width }, () => next++) };
    return ports[name].bits;
  };
  for (const [name, gold] of Object.entries(cells)) {
    const twin = name.replace(/^u_gold\./, "u_mutant.");
    if (twin === name || !areAlike(gold, cells[twin])) continue;
    const sides = { ...sideOf("gold", gold), ...sideOf("mutant", cells[twin]) };
    const [CONTROL, WRITE, READ] = ["control", "write", "read"].map(
      (part) => sides[`gold_${part}`].length,
    );
    const connections = {
      ...sides,
      any_data: addPort(`${name}_data`, "input", READ),
      differs: addPort(`${name}_differs`, "output", 1),
    };
    cells[name] = { type: "memory_pair", parameters: { CONTROL, WRITE, READ }, connections };
    delete cells[twin];
  }
  return next > firstFree ? JSON.stringify(netlist) : undefined;
}
