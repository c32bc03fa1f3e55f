// pmcc passes
// pmcc passes nwr
// pmcc passes nrw
// pmcc opt % --passes extremal,nrw
// pmcc opt % --passes nwr(1)
// pmcc opt % --passes extremal,,nwr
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
