import { InputError } from "../base/errors.js";
import { describeParams } from "../base/params.js";
import {
  analysePolynomial,
  type Candidate,
  type Count,
  choosePolynomials,
  type DistanceAt,
  type StrengthParams,
  strengthParams,
} from "../generators/polynomials/strength.js";
import {
  checkFlags,
  type Declare,
  declareFlags,
  note,
  operandsOf,
  type Report,
  table,
  valuesOf,
} from "./command.js";

const flags = describeParams(strengthParams);

function grouped(count: Count): string {
  return BigInt(count).toLocaleString("en-US");
}

function textAt({ dataBits, atLeast, atMost }: DistanceAt): string {
  const span =
    atLeast === atMost ? atLeast : `from ${atLeast} to ${atMost}; the search reached its limit`;
  return `At ${grouped(dataBits)} data bits the distance is ${span}.`;
}

function analysis(params: StrengthParams): Report {
  const strength = analysePolynomial(params);
  const { spellings, models, factors, irreducible, primitive, period, distances, at, meets } =
    strength;
  for (const warning of strength.warnings) note(`warning: ${warning}`);
  const product = factors.map(
    (f) => `(${f.factor})${f.multiplicity > 1 ? `^${f.multiplicity}` : ""}`,
  );
  const facts = [
    ["width", String(strength.width)],
    ...Object.entries(spellings),
    ...(models.length > 0 ? [["used by", models.join(", ")]] : []),
    ["factors", irreducible ? "irreducible" : `reducible: ${product.join(" ")}`],
    ["primitive", primitive ? "yes" : "no"],
    ["period", grouped(period)],
  ];
  const rows = distances.map(({ distance, dataBits, missed }) => [
    distance,
    grouped(dataBits),
    missed ? `misses bits ${missed.join(" ")}` : "not searched",
  ]);
  const profile = table([
    ["distance", "up to data bits", "one bit longer"],
    [2, "any", ""],
    ...rows,
  ]);
  const text = [table(facts), profile, ...(at ? [textAt(at)] : [])].join("\n\n");
  return { document: strength, text, status: meets === false ? 1 : 0 };
}

function selection(params: StrengthParams): Report {
  const { width, length, distance } = params;
  const { meet, undecided } = choosePolynomials({ width, length, distance });
  const list = (candidates: readonly Candidate[]): string =>
    table(
      candidates.map((candidate) => [candidate.width, candidate.poly, candidate.models.join(", ")]),
    );
  const need = `distance ${distance} at ${length} data bits`;
  const sections = [
    meet.length > 0 ? `These keep ${need}:\n${list(meet)}` : `No model is known to keep ${need}.`,
    ...(undecided.length > 0
      ? [`The search does not reach that far for:\n${list(undecided)}`]
      : []),
  ];
  return { document: { meet, undecided }, text: sections.join("\n\n") };
}

export const declare: Declare = (cli, print, words) =>
  declareFlags(cli, flags, "Flags:")
    .usage(
      "$0 poly [POLY|PRESET] [flags]\n\nShow a polynomial's notations and Hamming distances, or find presets that reach a distance",
    )
    .example("$0 poly CRC-32/ISO-HDLC", "")
    .example("$0 poly --width 16 --poly 0x8811", "")
    .example("$0 poly --width 16 --length 128 --distance 6", "")
    .command("$0", false, {}, (parsed) => {
      checkFlags(words, flags);
      const params = valuesOf(parsed, flags);
      for (const operand of operandsOf(parsed, 1, 1)) {
        const key = /^[\d']|^x(?![a-z-])/i.test(operand) ? "poly" : "preset";
        if (key in params) throw new InputError(`--${key} is given twice.`);
        params[key] = operand;
      }
      print("poly" in params || "preset" in params ? analysis(params) : selection(params));
    });
