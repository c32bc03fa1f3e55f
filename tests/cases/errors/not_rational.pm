// pmcc opt %
dtmc
const double p;

module m
  s : [0..2];
  [] s=0 -> min(p,0.5) : (s'=1) + 1-min(p,0.5) : (s'=2);
endmodule
label "goal" = s=1;
