// pmcc opt % --passes gauss,undivide
// pmcc opt % --passes gauss(bareiss),undivide
// pmcc opt % --passes gauss,balance
// A cycle whose value first rises and then falls in p.
dtmc
const double p;
const double q;
module hump
  s : [0..4] init 0;
  [] s=0 -> p : (s'=1) + 1-p : (s'=2);
  [] s=1 -> p : (s'=2) + 1-p : (s'=3);
  [] s=2 -> q : (s'=0) + 1-q : (s'=4);
  [] s>2 -> true;
endmodule
label "goal" = s=3;
