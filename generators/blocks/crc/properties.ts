import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal, zeros } from "../../contract/verilog.js";
import {
  type CompactorPropertiesView,
  compactorProperties,
} from "../../parts/compactor/properties.js";
import { finish, residue } from "./model.js";
import type { CrcParams } from "./params.js";
import { pipelinedCrc } from "./pipelined.js";

interface PropertiesView extends CompactorPropertiesView {
  readonly poly: string;
  readonly xorout: string;
  readonly refout: boolean;
  readonly dividendWidth: number;
  /** The index of the bit of a word that enters after `i` others. */
  readonly arrivingBit: string;
  readonly shortWords: boolean;
  /** The bit of `keep_i` that is set in a word of `n` bits or more. */
  readonly laneOfBits: string;
  /** The dividend from inner signals, where the ports do not feed the XOR network directly. */
  readonly innerDividend: string | false;
  /** The pipeline stage of `state_q`, if the assertions read that in place of `sum_o`. */
  readonly loopStage: number | false;
  readonly matchingSum: string | false;
}

const body = template<PropertiesView>("blocks/crc/properties");

/** z3 follows a pipeline's changes of basis only while the CRC and the word have few bits together. */
const MOST_PIPELINED_BITS = 16;

function arrivingBit({ dataWidth, refin, byteOrder }: CrcParams): string {
  const isWhole = dataWidth % 8 !== 0 || refin === (byteOrder === "little");
  if (isWhole) return refin ? "i" : `${dataWidth - 1} - i`;
  return refin ? `(${dataWidth - 1} - i) ^ 7` : "i ^ 7";
}

function innerDividend({ width, dataWidth, keep, last, refout }: CrcParams): string | false {
  if (!keep || dataWidth === 8) {
    const state = `{reordered(state_q ^ FinalXor), ${zeros(dataWidth)}}`;
    return last && `${state} ^ (word_bits << ${width})`;
  }
  const rest = refout ? "reordered({8'b0, rest})" : "{rest, 8'b0}";
  return `{first_bit_highest(aligned), ${width > 8 ? rest : zeros(width)}}`;
}

/** `path` leads from the top module to the CRC's, if that is inside another block. */
export function crcProperties(crc: CrcParams, latency: number, path = ""): PropertySet {
  const { width, dataWidth, keep, last, pipeline, refout } = crc;
  const isProvable = !pipeline || width + dataWidth <= MOST_PIPELINED_BITS;
  const [shortWords, match] = [keep && dataWidth > 8, crc.match && isProvable];
  const inner = !pipeline && innerDividend(crc);
  const { view, guarantees, ...common } = compactorProperties({
    ...crc,
    latency,
    init: finish(crc, crc.init),
    step: isProvable && "A word makes the sum the CRC of the message with that word added.",
    holdsWhenIdle: isProvable,
    premise: inner ? "inner_dividend == dividend" : undefined,
  });
  const probes = pipeline
    ? { state_q: !isProvable && width }
    : {
        state_q: last && width,
        ended_q: last && keep && 1,
        aligned: shortWords && dataWidth,
        rest: shortWords && width > 8 && width - 8,
      };
  return {
    ...common,
    guarantees: {
      ...guarantees,
      state_holds_when_idle:
        !isProvable && "A cycle without a word does not change the register of the feedback loop.",
      matches_on_residue:
        match &&
        "match_o is high exactly if the sum is that of a message that ends with its own CRC.",
    },
    lemmas: {
      restarts_after_last:
        last &&
        !pipeline &&
        "The running CRC is the sum, or that of an empty message after last_i.",
    },
    probes: Object.fromEntries(
      Object.entries(probes).map(([name, bits]) => [
        name,
        bits && { path: path + name, width: bits },
      ]),
    ),
    body: body({
      ...{ ...view, refout, shortWords },
      poly: literal(width, crc.poly),
      xorout: literal(width, crc.xorout),
      dividendWidth: width + dataWidth,
      arrivingBit: arrivingBit(crc),
      laneOfBits: crc.byteOrder === "big" ? `(${dataWidth} - n) / 8` : "n / 8 - 1",
      innerDividend: inner,
      loopStage: !isProvable && pipelinedCrc(crc).loopStage,
      matchingSum: match && literal(width, residue(crc) ^ crc.xorout),
    }),
  };
}
