// pmcc opt % --passes bisim
// pmcc opt % --passes same-value --state-map - --verify-each
// pmcc opt % --passes same-value --prop 'P=? [ X "goal" ]'
// The two branches toss the same coins in different orders.
dtmc
const double p;
const double q;
module m
  s : [0..6];
  [] s=0 -> 1/2 : (s'=1) + 1/2 : (s'=2);
  [] s=1 -> p : (s'=3) + 1-p : (s'=6);
  [] s=3 -> q : (s'=5) + 1-q : (s'=6);
  [] s=2 -> q : (s'=4) + 1-q : (s'=6);
  [] s=4 -> p : (s'=5) + 1-p : (s'=6);
endmodule
label "goal" = s=5;
