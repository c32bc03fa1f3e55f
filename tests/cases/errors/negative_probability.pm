// pmcc opt %
dtmc
const double p;

module m
  s : [0..2];
  [] s=0 -> 1.5 : (s'=1) + -0.5 : (s'=2);
endmodule
label "goal" = s=1;
