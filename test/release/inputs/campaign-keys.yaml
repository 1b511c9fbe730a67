# With the other campaigns here, this has every key of a campaign. It is read, and never run.
formatVersion: 1
title: Stuck bits in a pair
files: [system.v, summer.v]
top: system
defines: { FAST: "", DEPTH: 4 }
includes: [include]
parameters: { Width: 8 }
memories: { ram.words: image.hex }
verilatorFlags: [-Wno-fatal]
clock: clk
reset: { port: rst, active: high, cycles: 7 }
inputs: { word: 0x5A, ready: random }
outputs: [store, stores]
valid: { port: stores_n, active: low }
done: finished
alarms: [error, { port: error_n, active: low }, { port: alarm, quiet: 9 }]
retirement: core.rvfi_
cycles: 400
grace: 5
maxSilent: 0.01
faults:
  model: [flip, stuck-at-0, stuck-at-1]
  duration: [3, permanent]
  commonCause: [pair.u_main, pair.u_shadow]
  scope: "*.sum"
  exclude: ["*.count"]
  window: { from: 10, to: 200 }
  margin: 2%
  confidence: 99%
  seed: 9
