// pmcc opt % --passes ""
// Thirds as a program prints them: the sum misses one by 1e-16.
dtmc
const double p;
module rounded
  s : [0..4];
  [] s=0 -> 0.3333333333333333 : (s'=1) + 0.3333333333333333 : (s'=2) + 0.3333333333333333 : (s'=3);
  [] s=1 -> p : (s'=3) + 1-p : (s'=4);
endmodule
label "goal" = s=3;
