// pmcc opt % --props retry.props --name lost --const k=3
// pmcc opt % --props retry.props --name 3
// pmcc opt % --props retry.props --name lots
// pmcc opt % --props retry.props 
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
