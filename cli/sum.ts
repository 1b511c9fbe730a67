import { z } from "zod";
import { InputError } from "../base/errors.js";
import { hex } from "../base/math/bits.js";
import { instancesOf } from "../project/generate.js";
import { sum, sumFile } from "../project/sum.js";
import { note } from "./command.js";
import { subjectCommand } from "./subject.js";

export const declare = subjectCommand({
  name: "sum",
  options: z.object({}),
  operand: "FILE",
  async run(design, _, [file]) {
    if (file === undefined) throw new InputError("Name a FILE to sum, or - for standard input.");
    const [instance] = instancesOf(design);
    const reading = file === "-" ? sum(instance, process.stdin) : sumFile(instance, file);
    const { value, width, bytes } = await reading;
    const { dataWidth, keep } = instance.parameters;
    if (!keep && (8 * bytes) % Number(dataWidth) !== 0) {
      note(
        `${bytes} bytes end inside a ${dataWidth}-bit word. The hardware accepts a partial word only with --keep.`,
      );
    }
    const text = hex(value, width);
    return { document: { block: instance.block, file, bytes, width, sum: text }, text };
  },
});
