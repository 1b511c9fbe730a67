# What two checkers would catch in a system that does not have them yet. soc.v is not edited.
title: Checkers attached to a core
files: [soc.v]
libraries: [../../sim/host/rtl]
top: soc
clock: clk
reset: { port: rst_n, active: low }
outputs: [out_data]
valid: out_valid
done: finished
cycles: 1000
retirement: cpu.rvfi_*_o
attach:
  - { block: execution-checker, params: { quirks: none } }
  - { block: symptom-monitor, params: { quirks: none } }
faults: { count: 2000 }
