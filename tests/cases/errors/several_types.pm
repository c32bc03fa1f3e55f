// pmcc opt %
dtmc
const int half = 7/2;
formula unused = true + 1;
module a
  x : [0..2] init 3;
  b : bool;
  [] x=0 -> (y'=1) & (b'=x);
endmodule
module c
  y : [2..1];
endmodule
module d = a [ x=z ] endmodule
label "goal" = x=1;
