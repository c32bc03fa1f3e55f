// pmcc opt %
dtmc
const double p;
const int rounds;
module m
  s : [0..2];
  [] s<rounds -> p : (s'=1) + 1-p : (s'=2);
endmodule
label "goal" = s=1;
