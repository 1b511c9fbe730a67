# This has every key of `host`. It is read, and never run.
host:
  program: [sort, program.s]
  includes: [include]
  gccFlags: -DTASKS=3
  optimise: s
  arch: rv32im
  stack: 1024
  heap: 0
  sign: true
  scheme: assigned
  latency: 20
  fullChecks: true
  entries: [main]
  handlers: [on_trap]
  unsigned: [memcpy]
  cores: 2
  waits: 10
  interrupts: 200
  seed: 4
  blocks:
    - { block: signature-monitor, name: monitor, params: { scheme: assigned } }
cycles: 9000
faults: { model: adjacent, bits: 3, window: [5, 50], exhaustive: true }
