// pmcc opt % --passes extremal
// pmcc eval % --at p=0.3
// pmcc eval % --at p=0.3 --prop 'filter(max, P=? [ F "goal" ], "init")'
// pmcc opt % --passes '' --from 'x=1&y=1'
dtmc
const double p;
module m
  x : [0..1000000000];
  y : [0..1000000000];
  [] x+y=2 & x<2 -> p : (x'=x+1) + 1-p : (y'=y+1);
endmodule
init x+y=2 endinit
label "goal" = x=2 & y=1;
