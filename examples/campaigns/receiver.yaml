# A UART receiver under its own testbench, which is run once. Each fault gets a replay of its inputs.
title: A UART receiver under its testbench
files: [receiver.v]
top: receiver
stimulus: { testbench: [receiver_tb.v], top: receiver_tb, scope: receiver_tb.dut }
clock: clk
reset: { port: rst_n, active: low }
outputs: [data]
valid: valid
alarms: [error]
faults: { count: 2000 }
