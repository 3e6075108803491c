// A signed word at another width, with the same top bit. A word that rounds up past its top wraps.
module cic_resize #(
    parameter FROM = 2,
    parameter TO = 1,
    // 0: floor; 1: toward zero; 2: half up; 3: half away from zero; 4: half to even.
    parameter ROUND = 0
) (
    input  wire [FROM-1:0] x,
    output wire [  TO-1:0] y
);
  generate
    if (TO >= FROM) begin : pad
      assign y = x << (TO - FROM);
    end else begin : cut
      wire [TO-1:0] kept = x[FROM-1:FROM-TO];
      // With a zero after them, so that there is always a bit below the half.
      wire [FROM-TO:0] dropped = {x[FROM-TO-1:0], 1'b0};
      wire negative = x[FROM-1];
      wire half = dropped[FROM-TO];
      wire sticky = |dropped[FROM-TO-1:0];
      wire up = ROUND == 1 ? negative & (half | sticky)
              : ROUND == 2 ? half
              : ROUND == 3 ? half & (sticky | ~negative)
              : ROUND == 4 ? half & (sticky | kept[0])
              : 1'b0;
      assign y = kept + up;
    end
  endgenerate
endmodule
