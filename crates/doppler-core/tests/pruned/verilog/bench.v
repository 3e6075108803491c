// Runs one core on input.hex, with idle clocks at random, and prints its outputs in decimal.
module bench;
  parameter INTERPOLATE = 0, R = 2, N = 1, M = 1, IN_BITS = 1, FULL_BITS = 2, OUT_BITS = 2;
  parameter [127:0] WIDTHS = 128'h0202;
  parameter PIPELINE = 0, PHASE = INTERPOLATE ? 0 : R - 1, STAGE_ROUND = 0, OUT_ROUND = 0;

  reg clock = 0, reset = 1, enable = 0, is_taken;
  reg [63:0] word;
  wire takes, gives;
  wire signed [OUT_BITS-1:0] y;
  integer file;

  generate
    if (INTERPOLATE) begin : up
      assign gives = enable;
      cic_interpolator #(R, N, M, IN_BITS, FULL_BITS, OUT_BITS, WIDTHS, PIPELINE, PHASE, OUT_ROUND)
          core (clock, reset, enable, word[IN_BITS-1:0], takes, y);
    end else begin : down
      assign takes = enable;
      cic_decimator #(R, N, M, IN_BITS, FULL_BITS, OUT_BITS, WIDTHS, PIPELINE, PHASE, STAGE_ROUND, OUT_ROUND)
          core (clock, reset, enable, word[IN_BITS-1:0], gives, y);
    end
  endgenerate

  task pulse;
    begin
      #1 clock = 1;
      #1 clock = 0;
    end
  endtask

  initial begin
    file = $fopen("input.hex", "r");
    pulse;
    reset = 0;
    while ($fscanf(file, "%h\n", word) == 1) begin
      is_taken = 0;
      while (!is_taken) begin
        enable = $random % 8 != 0;
        #1 is_taken = takes;
        if (gives) $display("%0d", y);
        pulse;
      end
    end
  end
endmodule
