// pmcc opt % --passes ""
// Several enabled commands are chosen uniformly, each combination of
// synchronising commands counting once. A state with none loops.
dtmc
const double p;
module left
  x : [0..3];
  []   x=0 -> p : (x'=1) + 1-p : (x'=2);
  [go] x=0 -> 1/2 : (x'=1) + 1/2 : (x'=3);
  [go] x=0 -> (x'=2);
endmodule
module right
  y : [0..2];
  [go] y=0 -> p : (y'=1) + 1-p : (y'=2);
  [go] y=0 -> (y'=1);
  []   y=0 & x=0 -> (y'=2);
endmodule
label "goal" = x=1;
