// pmcc opt % --passes ""
// Formulas expand before renaming, and a renaming swaps names simultaneously.
dtmc
const double p;
const double q;
global turns : [0..4];
formula behind = x<=y;
module first
  x : [0..3];
  [] behind & x<3 & turns<4 -> p : (x'=x+1) & (turns'=turns+1) + 1-p : (turns'=turns+1);
endmodule
module second = first [ x=y, y=x, p=q ] endmodule
label "goal" = x=2 & y=1;
