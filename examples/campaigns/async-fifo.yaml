title: Flips in a FIFO between two clocks
files: [async-fifo.v]
top: fifo_traffic
clocks:
  - { port: wr_clk, period: 10 }
  - { port: rd_clk, period: 6.4, phase: 1.2 }
reset:
  - { port: wr_rst_n, active: low }
  - { port: rd_rst_n, active: low }
outputs: [data]
valid: valid
alarms: [parity_error, level_error]
done: done
cycles: 250
faults: { scope: fifo, count: 5000 }
