files: [system.v, summer.v, rtl-out/summer_lockstep/summer_lockstep.f]
top: system
clock: clk
reset: { port: rst_n, active: low }
inputs: { word: random, ready: random }
outputs: [store]
valid: stores
alarms: [error]
cycles: 60
maxSilent: 50%
faults: { scope: [pair.u_main, pair.u_shadow], count: 60, seed: 3 }
