// pmcc eval % --at p=1/2,q=0.25
// pmcc eval % --at p=1/2,q=0.25 --exact --gradient --json
// pmcc eval % --at p=0.1,q=0.7 --gradient
// pmcc eval % --grid p=0:0.5:1,q=0:0.75:1 --gradient
// pmcc eval % --grid p=0.5,q=0:1/3:1 --exact --shard 2/2
// pmcc eval % --at p=0,q=0 --gradient
// pmcc eval % --at p=1.5,q=0.5
// pmcc eval % --at p=0.5
// pmcc eval % --at p=0.5,q=0.5,r=1
// pmcc eval % --at p=0,5,q=1
// pmcc eval % --grid p=1:0.1:0,q=0
// pmcc eval % --grid p=0.5:1:2,q=0.5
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
