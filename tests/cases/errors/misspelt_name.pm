// pmcc opt %
dtmc
const double p;
const int limit = 1;
module m
  s : [0..2];
  [] s<limt -> p : (s'=1) + 1-p : (s'=2);
endmodule
label "goal" = s=1;
