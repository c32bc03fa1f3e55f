// pmcc opt % --passes abp,diff(p)
// pmcc opt % --passes derivative(p)
// pmcc opt % --passes derivative(r),to-never-worse
// pmcc opt % --passes derivative(q)
// pmcc opt % --passes to-never-worse
// pmcc opt % --passes reduce,to-monotonicity(s=1,s=2)
// pmcc opt % --passes to-monotonicity(s>1,s=2)
// s=1 (value 1-p) is never worse than s=2 (value p-p^2), so the value rises with r.
dtmc
const double p;
const double r;
module ordered
  s : [0..4] init 0;
  [] s=0 -> r : (s'=1) + 1-r : (s'=2);
  [] s=1 -> 1-p : (s'=3) + p : (s'=4);
  [] s=2 -> p : (s'=1) + 1-p : (s'=4);
  [] s>2 -> true;
endmodule
label "goal" = s=3;
