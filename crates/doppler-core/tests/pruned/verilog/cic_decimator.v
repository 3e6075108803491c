// A pruned CIC decimator. It takes a sample on each clock with `enable`.
module cic_decimator #(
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
    parameter PHASE = R - 1,
    parameter STAGE_ROUND = 0,
    parameter OUT_ROUND = 0
) (
    input  wire                       clock,
    input  wire                       reset,
    input  wire                       enable,
    input  wire signed [ IN_BITS-1:0] x,
    output wire                       valid,
    output wire signed [OUT_BITS-1:0] y
);
  reg [15:0] tick;
  always @(posedge clock)
    if (reset) tick <= 0;
    else if (enable) tick <= tick == R - 1 ? 0 : tick + 1;
  assign valid = enable && tick == PHASE;

  genvar j;
  generate
    for (j = 0; j < 2 * N; j = j + 1) begin : stage
      localparam BITS = WIDTHS[8*j+:8];
      wire signed [BITS-1:0] in, out;
      if (j == 0) begin : first
        wire signed [FULL_BITS-1:0] extended = x;
        cic_resize #(FULL_BITS, BITS, STAGE_ROUND) prune (extended, in);
      end else begin : later
        cic_resize #(WIDTHS[8*(j-1)+:8], BITS, STAGE_ROUND) prune (stage[j-1].out, in);
      end
      cic_stage #(j >= N, BITS, M, PIPELINE[j]) sum (clock, reset, j < N ? enable : valid, in, out);
    end
  endgenerate

  cic_resize #(WIDTHS[8*(2*N-1)+:8], OUT_BITS, OUT_ROUND) prune (stage[2*N-1].out, y);
endmodule
