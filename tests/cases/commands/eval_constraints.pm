// pmcc eval % --at a=2,b=3,u=1/4,v=3/4
// pmcc eval % --at a=2,b=3,u=0.5,v=0.25
// pmcc eval % --at a=0,b=0,u=0.5,v=0.5
// pmcc eval % --at a=2,b=3,u=1/4,v=3/4 --gradient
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
