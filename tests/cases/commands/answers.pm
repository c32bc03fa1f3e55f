// pmcc mono %
// pmcc mono % --json --bound 0.45
// pmcc extremum % --max --bound 0.1
// pmcc extremum % --min --region 0.2<=p<=0.9,q=0.5 --json
// pmcc verify % --bound 0.1 --prop 'P<=0.77 [ F "goal" ]'
// pmcc verify % --bound 0.1 --json --prop 'P<=0.7 [ F "goal" ]'
// pmcc verify % --prop 'P>0 [ F "goal" ]'
// pmcc never-worse % --state s=0 --than s=2
// pmcc never-worse % --state s=1 --than s=0
// pmcc partition % --region 0.1<=p<=0.9,q=1/2 --coverage 0.9 --prop 'P>=0.3 [ F "goal" ]'
// pmcc verify %
// pmcc mono % --region 0.9<=p<=0.1
// pmcc mono % --region 0.1<=p
// pmcc mono % --region 0.1<=pp<=0.9
// pmcc mono % --region 0<=p<=0.5
// A cycle whose value first rises and then falls in p.
dtmc
const double p;
const double q;
module hump
  s : [0..4] init 0;
  [] s=0 -> p : (s'=1) + 1-p : (s'=2);
  [] s=1 -> p : (s'=2) + 1-p : (s'=3);
  [] s=2 -> q : (s'=0) + 1-q : (s'=4);
  [] s>2 -> true;
endmodule
label "goal" = s=3;
