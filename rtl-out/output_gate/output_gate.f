output_gate.v
