block: misr
label: Narrow
params: { width: 4 }
axes: { dataWidth: [4], poly: [0x3, 0x2] } # The second polynomial is illegal.
timing: true
seeds: 1
