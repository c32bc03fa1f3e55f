// pmcc mono %
// pmcc mono % --bound 0.1
// pmcc mono % --region 1<=a<=5,1<=b<=5,u=1/4,v=3/4
// Quotients of parameters as probabilities, and a row that needs u + v = 1.
dtmc
const double a;
const double b;
const double u;
const double v;
module weights
  s : [0..3];
  [] s=0 -> a/(a+b) : (s'=1) + b/(a+b) : (s'=3);
  [] s=1 -> u : (s'=2) + v : (s'=0);
endmodule
label "goal" = s=2;
