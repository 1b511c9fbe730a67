formatVersion: 1
reset: idle
inputs: [start, ready]
outputs: [busy]
codes: { idle: 0, asking: 1, working: 3 }
transitions:
  - { from: idle, on: 0-, to: idle }
  - { from: idle, on: 1-, to: asking, out: busy }
  - { from: asking, on: "-0", to: asking, out: busy }
  - { from: asking, on: "-1", to: working, out: [busy] }
  - { from: working, to: idle }
