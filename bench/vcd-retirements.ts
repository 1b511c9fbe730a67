/** Reads each host core's retirements from the waveform of a campaign's run. */

const FIELDS = ["pc_rdata", "trap", "rd_wdata", "mem_addr", "mem_wmask", "mem_wdata"] as const;
/** A campaign's cycle C begins at time 10 * C. */
const TICKS_PER_CYCLE = 10;

export type Retirement = Readonly<Record<(typeof FIELDS)[number], number>>;

/** The waveform's code for each of the cores' RVFI outputs, by names such as `core0.trap`. */
function codesIn(header: string): Map<string, string> {
  const codes = new Map<string, string>();
  const scopes: string[] = [];
  for (const line of header.split("\n")) {
    const [keyword, , scope, code, name] = line.trim().split(/ +/);
    if (keyword === "$scope") scopes.push(scope);
    if (keyword === "$upscope") scopes.pop();
    const field = keyword === "$var" && /^rvfi_(\w+)_o$/.exec(name)?.[1];
    if (field) codes.set(`${scopes.at(-1)}.${field}`, code);
  }
  return codes;
}

export function retirementsIn(vcd: string, cores: number): Retirement[][] {
  const [header, body] = vcd.split("$enddefinitions");
  const codes = codesIn(header);
  const values = new Map([...codes.values()].map((code) => [code, 0]));
  const read = (core: number, field: string): number => {
    const value = values.get(codes.get(`core${core}.${field}`) ?? "");
    if (value === undefined) throw new Error(`The waveform lacks core ${core}'s rvfi_${field}_o.`);
    return value;
  };
  const retired = Array.from({ length: cores }, (): Retirement[] => []);
  for (const step of body.split("\n#").slice(1)) {
    const [time, ...changes] = step.split("\n");
    for (const change of changes) {
      const [bits, code] =
        change[0] === "b" ? change.slice(1).split(" ") : [change[0], change.slice(1)];
      if (values.has(code)) values.set(code, Number.parseInt(bits, 2));
    }
    if (Number(time) % TICKS_PER_CYCLE !== 0) continue;
    for (const [core, list] of retired.entries()) {
      if (!read(core, "valid")) continue;
      list.push(Object.fromEntries(FIELDS.map((name) => [name, read(core, name)])) as Retirement);
    }
  }
  return retired;
}
