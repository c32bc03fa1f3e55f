// pmcc opt %
dtmc
const double p;

module m
  s : [0..2];
  [] s=0 -> (s'=1) & (s'=2);
endmodule
label "goal" = s=1;
