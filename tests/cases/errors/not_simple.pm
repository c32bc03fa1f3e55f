// pmcc opt % --passes derivative(p)
// pmcc opt % --passes abp
dtmc
const double p;
module m
  s : [0..3];
  [] s=0 -> 2*p : (s'=1) + 1-2*p : (s'=2);
  [] s=1 -> 1/(1+p) : (s'=3) + p/(1+p) : (s'=2);
endmodule
label "goal" = s=3;
