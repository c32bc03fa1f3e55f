// pmcc opt % --const n=6 --passes bisim
// pmcc opt % --const n=6 --passes bisim --prop 'P=? [ F<=9 "goal" ]'
// One strongly connected ring of n states with a leak to each outcome.
dtmc
const int n;
const double p;
const double q;
module ring
  s : [0..n+1] init 0;
  [] s<n & mod(s,3)=0 -> p : (s'=mod(s+1,n)) + 1-p : (s'=n+1);
  [] s<n & mod(s,3)=1 -> p : (s'=mod(s+1,n)) + 1-p : (s'=n);
  [] s<n & mod(s,3)=2 -> q : (s'=mod(s+1,n)) + 1-q : (s'=s-1);
  [] s>=n -> true;
endmodule
label "goal" = s=n;
