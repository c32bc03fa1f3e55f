// pmcc opt % --passes ""
// An explicit composition: a and b interleave, and each meets c on tick.
dtmc
const double p;
module a
  x : [0..2];
  [tick] x<2 -> p : (x'=x+1) + 1-p : true;
endmodule
module b = a [ x=y ] endmodule
module c
  n : [0..3];
  [tick] n<3 -> (n'=n+1);
endmodule
system (a ||| b) |[tick]| c endsystem
label "goal" = x=2 & y=0;
