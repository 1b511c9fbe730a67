/** The process that waveform.ts measures. It reads the ports of `tb.dut`, and prints how many times it saw. */

import { openWaveform } from "../sim/waves/open.js";
import { findScope, findSignal } from "../sim/waves/signals.js";

const waveform = await openWaveform(process.argv[2], { keep: (name) => name.startsWith("port") });
const scope = findScope(waveform, "tb.dut");
const signals = scope.variables.flatMap(({ name }) => findSignal(scope, name) ?? []);
let times = 0;
await waveform.read(signals, () => times++);
console.log(times);
