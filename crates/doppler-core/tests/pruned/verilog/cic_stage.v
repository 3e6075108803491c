// An integrator, or a comb with a delay of M. If PIPELINED, its result leaves through a register.
module cic_stage #(
    parameter COMB = 0,
    parameter BITS = 1,
    parameter M = 1,
    parameter PIPELINED = 0
) (
    input  wire                   clock,
    input  wire                   reset,
    input  wire                   enable,
    input  wire signed [BITS-1:0] x,
    output wire signed [BITS-1:0] y
);
  reg [BITS-1:0] held;
  reg [M*BITS-1:0] line;
  wire [BITS-1:0] result = COMB ? x - line[M*BITS-1-:BITS] : x + held;

  assign y = PIPELINED ? held : result;

  always @(posedge clock)
    if (reset) begin
      held <= 0;
      line <= 0;
    end else if (enable) begin
      held <= result;
      line <= {line, x};
    end
endmodule
