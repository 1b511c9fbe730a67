# With study.yaml, this has every key of a study. It is read, and never run.
formatVersion: 1
title: Three compactors
devices: [ice40, ecp5, xc7]
timeout: 90
params: { reset: sync-high }
axes:
  dataWidth: { from: 16, to: 32, times: 2 }
blocks:
  - { block: crc, label: Catalogue, axes: { preset: [xmodem, { preset: CRC-32, keep: true }] } }
  - { block: misr, axes: { width: { from: 8, to: 16, step: 8 } } }
  - { block: fletcher, params: { width: 16, dataWidth: 8 } }
