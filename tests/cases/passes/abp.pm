// pmcc opt % --passes abp
// pmcc opt % --passes abp,diff(p) --emit dot
// pmcc opt % --passes gauss(bareiss),abp
// pmcc opt % --passes gauss,abp
// pmcc opt % --passes gauss(bareiss),abp --max-size 20
// pmcc opt % --passes abp,diff,chain
// pmcc opt % --passes chain
// Two players shoot in turn. The value is p / (p + q - pq); its derivative
// in p is q / (p + q - pq)^2, which is unbounded near the origin.
dtmc
const double p;
const double q;
module duel
  s : [0..3] init 0;
  [] s=0 -> p : (s'=2) + 1-p : (s'=1);
  [] s=1 -> q : (s'=3) + 1-q : (s'=0);
  [] s>1 -> true;
endmodule
label "goal" = s=2;
