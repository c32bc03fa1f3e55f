// pmcc opt % --prop 'R{"cost"}=? [ F "over" ]' --emit prism
// pmcc opt % --prop 'R{"cost"}=? [ F "over" ]' --emit drn
// pmcc opt % --prop 'R{"cost"}=? [ F "over" ]' --emit json
// pmcc solve % --prop 'R=? [ F "over" ]'
// pmcc solve % --prop 'R=? [ F "lost" ]'
// pmcc eval % --prop 'R=? [ F "lost" ]' --grid p=0:1:1,price=5
// pmcc eval % --prop 'R{1}=? [ I=3 ]' --at p=1/2 --exact
// State and action rewards, one of them a parameter; "lost" may never come.
dtmc
const double p;
const double price;
module retry
  s : [0..3];
  [send] s=0 -> p : (s'=2) + 1-p : (s'=1);
  [wait] s=1 -> 0.9 : (s'=0) + 0.1 : (s'=3);
endmodule
rewards "cost"
  [send] true : price;
  s=1 : 2;
endrewards
label "over" = s>=2;
label "lost" = s=3;
