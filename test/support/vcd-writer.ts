/** Random waveforms, and a writer that spells them in every way that a simulator may. It shares nothing with the reader. */

import fc from "fast-check";

const NINE_VALUES = { u: "x", w: "x", "-": "x", l: "0", h: "1" };

const signal = fc.record({
  width: fc.oneof(fc.constant(1), fc.integer({ min: 1, max: 70 })),
  low: fc.integer({ min: -3, max: 40 }),
  declared: fc.constantFrom("spaced", "glued", "bare", "escaped", "bits", "slices"),
});

export const dumps = fc.record({
  signals: fc.array(signal, { minLength: 1, maxLength: 4 }),
  times: fc.integer({ min: 1, max: 6 }),
  start: fc.constantFrom(0n, 7n, 10n ** 15n - 3n, 2n ** 53n - 2n, 2n ** 64n - 1000n),
  newline: fc.constantFrom("\n", "\r\n"),
  codePrefix: fc.constantFrom("", "#", "$", "b", "1", "aaaa", "$end"),
  choices: fc.array(fc.nat({ max: 2 ** 20 }), { minLength: 97, maxLength: 97 }),
});

/** Returns the file's text, and each time at which a signal changes with all the signals' digits. */
export function writeDump({ signals, times, start, newline, codePrefix, choices }) {
  let turn = 0;
  const below = (count) => (choices[turn++ % choices.length] + Math.floor(turn / 97)) % count;
  const pick = (items) => items[below(items.length)];
  const lines = ["$date today $end", "$timescale", " 10 ps", "$end"];
  let codes = 0;
  const newCode = () =>
    codePrefix + String.fromCharCode(33 + (codes % 94)).repeat(1 + codes++ / 94);
  const others = ["real 64", "string 0", "event 1"].map((type) => [type, newCode()]);
  lines.push(
    "$scope module tb $end",
    ...others.map(([type, code]) => `$var ${type} ${code} other $end`),
  );
  lines.push("$upscope $end", "$comment $scope in a comment $end");

  const pieces = signals.map(({ width, low, declared }, index) => {
    const size = { bits: 1, slices: 13 }[declared] ?? width;
    const own = [];
    for (let top = width; top > 0; top -= size) {
      const bottom = Math.max(0, top - size);
      const range = top - bottom === 1 ? `[${low + bottom}]` : `[${low + top - 1}:${low + bottom}]`;
      const name = `s${index}`;
      const spelt = { glued: name + range, bare: name, escaped: `\\${name} ${range}` }[declared];
      const code = newCode();
      lines.push("$scope module tb $end", `$var reg ${top - bottom} ${code} alias${codes} $end`);
      lines.push("$scope module dut $end");
      lines.push(`\t$var wire ${top - bottom} ${code} ${spelt ?? `${name} ${range}`} $end`);
      lines.push("$upscope $end $upscope $end");
      own.push({ code, from: width - top, to: width - bottom });
    }
    return own;
  });
  lines.push("$enddefinitions $end");
  const headerLength = lines.join(newline).length;

  const record = (digits, code) => {
    if (digits.length === 1 && below(4) > 0) return digits + pick(["", "", " "]) + code;
    const short = digits.replace(/^0+(?=[01])|^x+(?=x)|^z+(?=z)/, "");
    return `${pick("bbB")}${pick([digits, short])}${pick([" ", " ", "\t", newline])}${code}`;
  };
  const randomDigits = (width) => {
    const alphabet = pick(["01", "01", "0001", "01xz", "x", "z", "01XZUWLH-"]);
    const run = pick("0xz").repeat(below(2) * below(width));
    return run + Array.from({ length: width - run.length }, () => pick(alphabet)).join("");
  };
  let state = signals.map(({ width }) => "x".repeat(width));
  const steps = [];
  let time = start;
  for (let step = 0; step < times; step++, time += BigInt(1 + below(3))) {
    const section = step === 0 ? "$dumpvars" : pick(["", "", "$dumpall"]);
    lines.push(`#${time}`, section);
    const next = [...state];
    for (let count = below(2 * signals.length + 1); count > 0; count--) {
      const index = below(signals.length);
      const digits = randomDigits(signals[index].width);
      lines.push(
        ...pieces[index].map(({ code, from, to }) => record(digits.slice(from, to), code)),
      );
      next[index] = [...digits.toLowerCase()].map((digit) => NINE_VALUES[digit] ?? digit).join("");
    }
    if (section) lines.push("$end");
    const noise = [`r1.5e-3 ${others[0][1]}`, `sb01 ${others[1][1]}`, `1${others[2][1]}`];
    lines.push(pick([...noise, `#${time}`, `$comment #1 1! x$end${newline}$end`, ""]));
    if (next.join() !== state.join()) steps.push([time, ...next]);
    state = next;
  }
  return { text: lines.join(newline) + newline, headerLength, steps };
}

/** Each step that a waveform gives for these signals, in the form that `writeDump` returns. */
export async function stepsOf(waveform, signals) {
  const steps = [];
  const end = await waveform.read(signals, ({ time, offsets, values, unknown, floating }) => {
    const digitsOf = ({ width }, index) =>
      Array.from({ length: width }, (_, fromLeft) => {
        const bit = width - 1 - fromLeft;
        const at = (plane) => (plane[offsets[index] + (bit >> 5)] >>> (bit & 31)) & 1;
        return "01x???z?"[at(values) + 2 * at(unknown) + 4 * at(floating)];
      }).join("");
    steps.push([time, ...signals.map(digitsOf)]);
  });
  return { steps, ...end };
}
