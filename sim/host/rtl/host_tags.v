// Numbers the core's instructions in flight, as a reorder buffer would.
`default_nettype none

module host_tags #(
  parameter Depth = 2,
  parameter Bits = 1
) (
  input  wire             clk_i,
  input  wire             rst_ni,
  input  wire             fetch_i,
  input  wire             commit_i,
  input  wire             flush_i,  // squashes every instruction that does not commit in this cycle
  output reg  [Bits-1:0]  fetch_tag_o,
  output reg  [Bits-1:0]  execute_tag_o,
  output reg  [Bits-1:0]  head_tag_o,
  output wire [Depth-1:0] squash_o
);
  localparam [31:0] Last = Depth - 1;
  localparam [Depth-1:0] One = 1;

  function [Bits-1:0] after(input [Bits-1:0] tag);
    after = tag == Last[Bits-1:0] ? {Bits{1'b0}} : tag + 1'b1;
  endfunction

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {fetch_tag_o, execute_tag_o, head_tag_o} <= {3*Bits{1'b0}};
    end else begin
      if (fetch_i) {execute_tag_o, fetch_tag_o} <= {fetch_tag_o, after(fetch_tag_o)};
      if (flush_i) head_tag_o <= fetch_tag_o;
      else if (commit_i) head_tag_o <= after(head_tag_o);
    end
  end

  assign squash_o = {Depth{flush_i}} & ~(commit_i ? One << head_tag_o : {Depth{1'b0}});
endmodule

`default_nettype wire
