// pmcc opt %
dtmc
const int n = ;
module m
  s : [0..2];
  [] s=0 -> (s'=1) & ;
  [] s=1 -> sqrt(2) : (s'=2);
  [] s=2 -> (s'=#);
endmodul
