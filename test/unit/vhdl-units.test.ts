import { expect, test } from "vitest";
import { unitsIn } from "../../sources/vhdl/units.js";

test("finds entities and each form of instance, in lower case", () => {
  const text = `
    ENTITY Top IS port (a : in bit); END ENTITY Top;
    architecture rtl of top is
      component Bare end component;
      component unused port (a : in bit); end component;
      attribute keep of top : entity is true;
    begin
      u1 : entity work.Direct(rtl) port map (a);
      u2 : Plain generic map (1) port map (a);
      u3 : component lib.parts.Marked
        port map (a);
      u4 : bare;
    end;
    entity second is end;`;
  expect(unitsIn(text)).toEqual({
    entities: ["top", "second"],
    instantiated: ["direct", "plain", "marked", "bare"],
  });
});

test("comments and literals hide nothing and declare nothing", () => {
  const text = `
    -- entity commented is
    /* ; entity blocked is
       u : entity work.blocked; */
    package p is
      constant quote : character := character'('"');
      constant s : string := "; entity quoted is --"; end; entity real_one is end;`;
  expect(unitsIn(text)).toEqual({ entities: ["real_one"], instantiated: [] });
});
