// pmcc opt % --const n=4 --passes nwr
// pmcc opt % --const n=4 --passes extremal,nwr --print-after-all --emit dot
// pmcc opt % --const n=4 --passes nwr --prop 'P=? [ F<=9 "goal" ]'
// A two-way corridor of n states with one exit: deep enough to break recursion.
dtmc
const int n;
const double p;
module corridor
  s : [0..n+2] init 0;
  [] s<n -> p : (s'=s+1) + 1-p : (s'=max(0,s-1));
  [] s=n -> p : (s'=n+1) + 1-p : (s'=n+2);
endmodule
label "goal" = s=n+1;
