files: [coverage.v]
top: mixture
clock: clk
reset: { port: rst_n, active: low }
outputs: [result]
valid: valid
alarms: [error]
done: done
cycles: 64
faults: { exhaustive: true }
