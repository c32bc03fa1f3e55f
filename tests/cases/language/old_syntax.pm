// pmcc opt % --passes ""
// Older spellings that PRISM still reads.
probabilistic
const N = 3;
prob bias;
module walk
  x : [0..N] init 1;
  [] x>0 & x<N -> bias : (x'=x+1) + (1-bias) : (x'=x-1);
endmodule
label "goal" = x=N;
