# cedgen sweep examples/overhead/study.yaml
title: What does lockstep add to an averager?
files: [averager.v]
parameters: { SHIFT: 4 }
axes:
  WIDTH: [8, 16, 32]
blocks:
  - label: bare
  - block: lockstep
    axes: { delay: [0, 2] }
baseline: bare
devices: [ice40]
