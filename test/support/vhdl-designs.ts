/** Small VHDL designs with the same ports, which between them use every cell that is translated. */

export const IEEE = "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;";
export const RESULT_WIDTH = 512;

/** An entity `name`, whose output is the concatenation of `results`. */
function design(name, { before = "", uses = IEEE, declare = "", body = "", results }) {
  return `${before}
${uses}
entity ${name} is port (
  clk, rst : in std_logic; a, b, c : in std_logic_vector(7 downto 0);
  y : out std_logic_vector(${RESULT_WIDTH - 1} downto 0));
end;
architecture rtl of ${name} is
  subtype slv is std_logic_vector;
  subtype byte is std_logic_vector(7 downto 0);
  function sl(x : boolean) return std_logic is
  begin if x then return '1'; else return '0'; end if; end;
  function padded(x : slv) return slv is
    variable r : slv(${RESULT_WIDTH - 1} downto 0) := (others => '0');
  begin r(x'length - 1 downto 0) := x; return r; end;
  ${declare}
begin
  ${body}
  y <= padded(${results.join("\n    & ")});
end;
`;
}

const NUMBERS = `
  signal ua, ub, ud : unsigned(7 downto 0) := x"01";
  signal sa, sb, sd : signed(7 downto 0) := x"01";
  signal ia, ib : integer range -128 to 127 := 0;
  signal id : integer range -128 to 127 := 1;
  signal n : natural range 0 to 15;`;
const CONVERSIONS = `
  ua <= unsigned(a); ub <= unsigned(b); ud <= unsigned(b) when b /= x"00" else x"01";
  sa <= signed(a); sb <= signed(b); sd <= signed(ud);
  ia <= to_integer(sa); ib <= to_integer(sb); id <= to_integer(sd);
  n <= to_integer(unsigned(c(3 downto 0)));`;

const numeric = (results) => ({ declare: NUMBERS, body: CONVERSIONS, results });
const vectors = (list) => list.split(";").map((each) => `slv(${each.trim()})`);
const flags = (list) => list.split(";").map((each) => `sl(${each.trim()})`);
const integers = (list) => list.split(";").map((each) => `slv(to_signed(${each.trim()}, 18))`);
const relations = (a, b) => ["=", "/=", "<", "<=", ">", ">="].map((op) => `sl(${a} ${op} ${b})`);
const index = (bits) => `to_integer(unsigned(${bits}))`;

const PARTS = {
  gates: {
    results: [
      ...["and", "or", "xor", "nand", "nor", "xnor"].map((op) => `(a ${op} b)`),
      "(not a) & (and a(2 downto 0)) & (or a(2 downto 0)) & (xor a)",
      'x"0123456789abcdef55" & "1Z" & a(0) & "0101010101010101010101010101010101Z"',
      'sl(std_match(a(3 downto 0), "1-0-")) & sl(a(1 downto 0) = "1-")',
    ],
  },
  arithmetic: numeric([
    ...vectors("ua + ub; ua - ub; ua * ub; sa * sb; -sa; abs sa; sa + sb(3 downto 0); ua + 3"),
    ...vectors("resize(sa, 12); resize(ua, 12); resize(ua, 3); sa - 100; (sa * sb) + sa"),
    ...vectors("minimum(ua, ub); maximum(ua, ub); minimum(sa, sb); maximum(sa, sb)"),
    ...integers("ia + ib; ia * ib; -ia; ia - n; minimum(ia, ib); maximum(ia, ib)"),
  ]),
  mixed_operands: numeric([
    ...vectors(
      "resize(sa, 4); resize(sa, 1); ia - sb; n - ua; ua(2 downto 0) * n; sa(2 downto 0) * ib",
    ),
    ...relations("ua(3 downto 0)", "16"),
    ...relations("n * 3", "ua(3 downto 0)"),
    ...relations("sa(2 downto 0)", "ib"),
  ]),
  division: numeric([
    ...vectors("ua / ud; ua mod ud; ua rem ud; sa / sd; sa mod sd; sa rem sd; (sa / sd) + sb"),
    ...integers("ia / id; ia mod id; ia rem id; ia / 4; ia mod 8; ia mod 5; ia rem 4"),
  ]),
  comparisons: numeric([
    ...relations("ua", "ub"),
    ...relations("sa", "sb"),
    ...relations("ia", "ib"),
    ...relations("sa(1 downto 0)", "sb(2 downto 0)"),
    ...flags("sa < -3; ua > 200; a < b; n > 7"),
  ]),
  shifts: numeric([
    ...vectors("shift_left(ua, n); shift_right(ua, n); shift_left(sa, n); shift_right(sa, n)"),
    ...vectors("rotate_left(ua, n); rotate_right(ua, n); shift_right(sa, n) + sb"),
    ...vectors("rotate_left(ua(4 downto 0), n); rotate_right(ua(4 downto 0), n)"),
  ]),
  selection: {
    declare: `
      type state_t is (idle, busy, done);
      signal state : state_t;
      signal p, q, r, t, echo : byte;
      signal wide : slv(6 downto 0);`,
    body: `
      with c(2 downto 0) select p <= a when "000", b when "011" | "100", x"5a" when others;
      q <= a when c(0) = '1' else b when c(1) = '1' else not a;
      echo <= t;
      t <= a when c(7) = '1' else (others => 'Z');
      process (clk) begin
        if rising_edge(clk) then
          case state is
            when idle => if a(0) = '1' then state <= busy; end if;
            when busy => state <= done;
            when others => state <= idle;
          end case;
        end if;
      end process;
      with state select r <= a when idle, b when busy, c when done;
      with a(6 downto 0) select wide <=
        ${Array.from({ length: 100 }, (_, i) => `7d"${(i * 37) % 128}" when 7d"${i}",`).join(" ")}
        b(6 downto 0) when others;`,
    results: ["p & q & r & echo & wide"],
  },
  indexing: {
    declare: `
      type grid_t is array (0 to 2, 0 to 2) of slv(1 downto 0);
      type row_t is array (1 to 4) of slv(3 downto 0);
      signal up : slv(0 to 7); signal high : slv(19 downto 4); signal p, q : slv(15 downto 0);
      signal row : row_t; signal grid : grid_t; signal i, j : natural range 0 to 2;`,
    body: `
      up <= a; high <= a & b;
      i <= ${index("c(1 downto 0)")} when c(1 downto 0) /= "11" else 0;
      j <= ${index("c(3 downto 2)")} when c(3 downto 2) /= "11" else 1;
      row <= (a(3 downto 0), a(7 downto 4), b(3 downto 0), b(7 downto 4));
      g : for k in 0 to 8 generate grid(k / 3, k mod 3) <= high(k + 5 downto k + 4); end generate;
      process (all) begin
        p <= a & b; p(${index("c(3 downto 0)")}) <= c(7);
        q <= b & a;
        if c(6) = '1' then q(4 * i + 5 downto 4 * i + 2) <= c(7 downto 4); end if;
      end process;`,
    results: [
      `up(${index("c(2 downto 0)")}) & high(4 + ${index("c(3 downto 0)")}) & up(1 to 3)`,
      "high(4 * i + 7 downto 4 * i + 4) & row(i + 1) & grid(i, j) & p & q",
    ],
  },
  registers: {
    declare: `
      type pair_t is record low : byte; flag : std_logic; end record;
      signal plain, falling, cleared, active_low : byte;
      signal preset, both : byte := x"a5";
      signal pair : pair_t := (x"3c", '1');
      signal reg, wire, sum : byte := x"00";
      signal rst_n : std_logic; signal toggle : boolean; signal count : natural range 3 to 9;`,
    body: `
      rst_n <= not rst;
      process (clk)
        variable total : unsigned(7 downto 0) := x"07";
      begin
        if rising_edge(clk) then
          plain <= a; toggle <= not toggle;
          if c(0) = '1' then preset <= b; elsif c(1) = '0' then preset <= not preset; end if;
          if rst = '1' then reg <= x"11"; elsif c(2) = '1' then reg <= a; end if;
          if count = 9 then count <= 3; else count <= count + 1; end if;
          total := total + unsigned(a); sum <= slv(total); wire(3 downto 0) <= reg(7 downto 4);
        end if;
      end process;
      falling <= b when falling_edge(clk);
      process (clk, rst) begin
        if rst = '1' then cleared <= x"81"; both <= x"18"; pair.flag <= '0';
        elsif rising_edge(clk) then
          cleared <= cleared xor a; both <= b; pair.flag <= c(0); pair.low <= a;
        end if;
      end process;
      process (clk, rst_n) begin
        if rst_n = '0' then active_low <= x"f0"; elsif clk'event and clk = '1' then active_low <= c; end if;
      end process;`,
    results: [
      "plain & falling & cleared & active_low & preset & both & pair.low & pair.flag",
      "reg & wire & sum & sl(toggle) & slv(to_unsigned(count, 4))",
    ],
  },
  memories: {
    declare: `
      type up_t is array (0 to 7) of byte;
      type down_t is array (11 downto 4) of byte;
      type offset_t is array (2 to 9) of byte;
      constant table : up_t := (x"01", x"23", x"45", x"67", x"89", x"ab", x"cd", x"ef");
      signal ram, lanes : up_t := table; signal blank, twice : up_t;
      signal down : down_t := (5 => x"55", others => x"11");
      signal shifted : offset_t := (3 => x"33", others => x"01");
      signal w, r, held : natural range 0 to 7;
      signal p, q, s, t, u, v : byte; signal started : byte := x"77";`,
    body: `
      w <= ${index("b(2 downto 0)")}; r <= ${index("b(5 downto 3)")};
      process (clk)
        variable new_first, old_first : up_t := table;
      begin
        if rising_edge(clk) then
          if c(0) = '1' then ram(w) <= a; blank(w) <= a; down(w + 4) <= a; shifted(w + 2) <= a; end if;
          if c(1) = '1' then p <= ram(r); started <= ram(w); end if;
          if c(2) = '1' then lanes(w)(3 downto 0) <= a(3 downto 0); end if;
          if c(3) = '1' then lanes(w)(7 downto 4) <= a(7 downto 4); end if;
          if c(4) = '1' then twice(w) <= a; end if;
          if c(5) = '1' then twice(r) <= not a; end if;
          q <= lanes(r); s <= table(r); held <= r; v <= blank(r);
          u <= old_first(r);
          if c(6) = '1' then new_first(w) := a; old_first(w) := a; end if;
          t <= new_first(r);
        end if;
      end process;`,
    results: ["p & q & s & t & u & v & started & down(r + 4) & shifted(held + 2) & twice(r)"],
  },
  constant_slices: {
    declare: `
      type pair_t is record low : byte; flag : std_logic; end record;
      signal p, q, r, s, t : byte; signal up : slv(0 to 7); signal pair : pair_t;
      function patched(x : byte) return byte is
        variable v : byte := x"17";
      begin
        if x(0) = '1' then v(6 downto 5) := x(2 downto 1); end if;
        return v;
      end;`,
    body: `
      process (all) is
        variable v : byte;
      begin
        p <= x"03"; up <= x"1d"; pair <= (x"0b", '1'); v := x"c1"; t <= v(2 downto 0) & "00000";
        if c(0) = '1' then p(7 downto 5) <= a(2 downto 0); up(1) <= a(0); v(1) := b(0); end if;
        if c(1) = '1' then pair.low(1 downto 0) <= a(1 downto 0); end if;
        q <= v; r <= a;
        case c(3 downto 2) is
          when "00" => r <= x"13";
          when "01" => r(1) <= b(1);
          when others => if c(4) = '1' then r <= x"2f"; end if;
        end case;
      end process;
      process (clk, rst) begin
        if rst = '1' then s <= x"35";
        elsif rising_edge(clk) then s(2 downto 0) <= a(2 downto 0); s(7) <= b(0);
        end if;
      end process;`,
    results: ["p & q & r & s & t & up & pair.low & pair.flag & patched(a)"],
  },
  odd_memory: {
    declare: `
      type row_t is array (0 to 2) of byte;
      type grid_t is array (0 to 3) of row_t;
      signal grid : grid_t := (others => (x"01", x"02", x"03"));
      signal i, j : natural range 0 to 2; signal p : byte;`,
    body: `
      i <= ${index("c(1 downto 0)")} when c(1 downto 0) /= "11" else 0;
      j <= ${index("c(3 downto 2)")} when c(3 downto 2) /= "11" else 1;
      process (clk) begin
        if rising_edge(clk) then
          if c(7) = '1' then grid(${index("b(1 downto 0)")})(i) <= a; end if;
          p <= grid(${index("b(3 downto 2)")})(j);
        end if;
      end process;`,
    results: ["p"],
  },
  hierarchy: {
    before: `${IEEE}
      package links is
        type link_t is record valid : std_logic; data : std_logic_vector(3 downto 0); end record;
      end;
      ${IEEE} use work.links.all;
      entity stage is
        generic (step : integer := 1);
        port (clk : in std_logic; input : in link_t; output : out link_t := ('0', "0110"));
      end;
      architecture rtl of stage is begin
        process (clk) begin
          if rising_edge(clk) then
            output.valid <= input.valid;
            output.data <= std_logic_vector(signed(input.data) + step);
          end if;
        end process;
      end;`,
    uses: `${IEEE} use work.links.all;`,
    declare: "type chain_t is array (0 to 3) of link_t; signal chain : chain_t;",
    body: `
      chain(0) <= (a(7), a(3 downto 0));
      Stages : for i in 2 downto 0 generate
        Unit : entity work.stage generic map (2 * i - 1) port map (clk, chain(i), chain(i + 1));
      end generate;`,
    results: ["chain(3).data & chain(3).valid & chain(1).data"],
  },
  synopsys: {
    uses: `library ieee; use ieee.std_logic_1164.all; use ieee.std_logic_arith.all;
      use ieee.std_logic_unsigned.all;`,
    results: [
      "(a + b) & (a - 1) & sl(a < b) & a(conv_integer(c(2 downto 0)))",
      "conv_std_logic_vector(conv_integer(signed(a)), 12) & sl(signed(a) < signed(b))",
    ],
  },
};

export const DESIGNS = Object.fromEntries(
  Object.entries(PARTS).map(([name, parts]) => [name, design(name, parts)]),
);
