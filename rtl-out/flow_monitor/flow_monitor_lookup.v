// What the table says about an address, two clocks after it. The table has 397 bits.
//
// A line marks, for 16 halfwords, the instructions that end a block. Counting the marks before an
// address gives its block's record, so no pointer is stored and any address can be looked up.
`default_nettype none

module flow_monitor_lookup (
  input  wire        clk_i,
  input  wire [31:0] pc_i,
  output reg         in_range_o,
  output reg         line_intact_o,    // without both of these, the rest means nothing
  output wire        record_intact_o,
  output reg         last_o,
  output reg         parity_o,
  output wire        trap_entry_o,
  output wire        return_site_o,
  output wire  [2:0] label_o,
  output wire [15:0] reference_o
);
  wire in_window0 = pc_i[6:5] <= 2'h2;  // 0x80000000 to 0x8000005F
  wire [1:0] line_index = pc_i[6:5];

  reg in_range_q;
  reg [3:0] slot_q;

  always @(posedge clk_i) begin
    in_range_q <= pc_i[31:7] == 25'h1000000 && !pc_i[0] && |{in_window0};
    slot_q <= pc_i[4:1];
  end

  wire [36:0] line;
  wire [3:0] rank = line[32 +: 4];
  wire [15:0] parities = line[31:16], ends = line[15:0];

  flow_monitor_lines lines (
    .clk_i(clk_i), .index_i(line_index), .entry_o(line)
  );

  wire [14:0] earlier = ends[14:0] & ~(15'h7FFF << slot_q);
  wire [3:0] count = {3'b0, earlier[0]} + {3'b0, earlier[1]} + {3'b0, earlier[2]} + {3'b0,
      earlier[3]} + {3'b0, earlier[4]} + {3'b0, earlier[5]} + {3'b0, earlier[6]} + {3'b0,
      earlier[7]} + {3'b0, earlier[8]} + {3'b0, earlier[9]} + {3'b0, earlier[10]} + {3'b0,
      earlier[11]} + {3'b0, earlier[12]} + {3'b0, earlier[13]} + {3'b0, earlier[14]};

  always @(posedge clk_i) begin
    in_range_o    <= in_range_q;
    line_intact_o <= ^line;
    last_o        <= ends[slot_q];
    parity_o      <= parities[slot_q];
  end

  wire [21:0] record;
  wire unused_parity;

  flow_monitor_records records (
    .clk_i(clk_i), .index_i(rank + count), .entry_o(record)
  );

  assign {unused_parity, trap_entry_o, return_site_o, label_o, reference_o} = record;
  assign record_intact_o = ^record;
endmodule

`default_nettype wire
