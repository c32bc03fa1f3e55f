// pmcc opt % --passes extremal
dtmc
const double p;
const double q;
module m
  s : [0..5];
  [] s=0 -> p : (s'=1) + 1-p : (s'=2);
  [] s=1 -> q : (s'=1) + 1-q : (s'=5);
  [] s=2 -> q : (s'=3) + 1-q : (s'=4);
  [] s=3 -> (s'=2);
endmodule
label "goal" = s=5;
