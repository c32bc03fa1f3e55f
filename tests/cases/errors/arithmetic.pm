// pmcc opt % --const k=0
// pmcc opt % --const k=1
// pmcc opt % --const k=2
// pmcc opt % --const k=3
// pmcc opt % --const k=4
dtmc
const int k;
const double p;
module m
  s : [0..2];
  [] k=0 & 1/s>0 -> true;
  [] k=1 -> (s'=mod(1,s));
  [] k=2 & pow(s+2,64)>0 -> true;
  [] k=3 -> p^0.5 : (s'=1) + 1-p^0.5 : (s'=2);
  [] k=4 -> pow(1-p,1000000) : (s'=1) + 1-pow(1-p,1000000) : (s'=2);
endmodule
label "goal" = s=1;
