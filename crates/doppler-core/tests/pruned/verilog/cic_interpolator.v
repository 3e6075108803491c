// A CIC interpolator. It gives a sample on each clock with `enable`. `x` must hold for R of them,
// of which the last has `next`.
module cic_interpolator #(
    parameter R = 2,
    parameter N = 1,
    parameter M = 1,
    parameter IN_BITS = 1,
    parameter FULL_BITS = 2,
    parameter OUT_BITS = 2,
    // A byte for each of the 2 N stages, from the lowest.
    parameter [127:0] WIDTHS = 128'h0202,
    // A bit for each of them.
    parameter [15:0] PIPELINE = 0,
    parameter PHASE = 0,
    parameter OUT_ROUND = 0
) (
    input  wire                       clock,
    input  wire                       reset,
    input  wire                       enable,
    input  wire signed [ IN_BITS-1:0] x,
    output wire                       next,
    output wire signed [OUT_BITS-1:0] y
);
  reg [15:0] tick;
  always @(posedge clock)
    if (reset) tick <= 0;
    else if (enable) tick <= next ? 0 : tick + 1;
  assign next = enable && tick == R - 1;
  wire slow = enable && tick == PHASE;

  genvar j;
  generate
    for (j = 0; j < 2 * N; j = j + 1) begin : stage
      localparam BITS = WIDTHS[8*j+:8];
      wire signed [BITS-1:0] in, out;
      // Assignment extends the sign, or drops high bits.
      if (j == 0) begin : first
        assign in = x;
      end else if (j == N) begin : stuffed
        assign in = slow ? stage[j-1].out : 0;
      end else begin : later
        assign in = stage[j-1].out;
      end
      cic_stage #(j < N, BITS, M, PIPELINE[j]) sum (clock, reset, j < N ? slow : enable, in, out);
    end
  endgenerate

  wire signed [FULL_BITS-1:0] full = stage[2*N-1].out;
  cic_resize #(FULL_BITS, OUT_BITS, OUT_ROUND) prune (full, y);
endmodule
