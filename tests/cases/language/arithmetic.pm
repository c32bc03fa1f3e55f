// pmcc opt % --passes ""
// The goal is reached only where every operator behaves as in PRISM.
dtmc
const double p;
const int late = early + 1;
const int early = 2;
const bool flag = 2<3 = true;
formula checks =
    7/2 = 3.5 & floor(-7/2) = -4 & ceil(7/2) = 4 & round(-1.5) = -1 & round(2.5) = 3
  & mod(-1,5) = 4 & pow(2,10) = 1024 & 2*3^2 = 18 & func(max,1,5,2) = 5 & min(4,2,3) = 2
  & (false => false => false) & (true <=> !false) & (true | false & false)
  & (false ? 1 : true ? 2 : 3) = 2 & 1e-1*10 = 1 & .5 = 0.5 & 10-3-2 = 5 & late = 3 & flag;
module arithmetic
  s : [-2..2] init 0;
  [] s=0 -> (checks ? p^2 : 0) : (s'=1) + (checks ? 1-pow(p,2) : 1) : (s'=-2) + 0 : (s'=2);
endmodule
label "goal" = s=1;
