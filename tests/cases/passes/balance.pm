// pmcc opt % --const n=7 --passes nwr,gauss,balance
// Ladder benchmark, variant A: two lanes of n blocks, each block a
// two-row walk that always leaves through one exit state.
// 4n^2 - 2n + 3 reachable states, 2n + 3 never-worse classes.
dtmc

const int n;
const double p;
const double q;

module ladder
  phase : [0..3] init 0; // 0 start, 1 inside a block, 2 goal, 3 fail
  lane  : [0..1] init 0;
  block : [1..n] init 1;
  col   : [1..n] init 1;
  row   : [0..1] init 0;

  [] phase=0 -> q : (phase'=1) + 1-q : (phase'=1) & (lane'=1);

  [] phase=1 & col<n & row=0 -> p : (col'=col+1) + 1-p : (col'=col+1) & (row'=1);
  [] phase=1 & col<n & row=1 -> p : (col'=col+1) & (row'=0) + 1-p : (col'=col+1);
  [] phase=1 & col=n & row=0 -> (row'=1);

  [] phase=1 & col=n & row=1 & block<n & lane=0 ->
      q : (block'=block+1) & (col'=1) & (row'=0)
    + 1-q : (block'=block+1) & (col'=1) & (row'=0) & (lane'=1);
  [] phase=1 & col=n & row=1 & block<n & lane=1 ->
      1-q : (block'=block+1) & (col'=1) & (row'=0) & (lane'=0)
    + q : (block'=block+1) & (col'=1) & (row'=0);

  [] phase=1 & col=n & row=1 & block=n & lane=0 -> q : (phase'=2) & (lane'=0) + 1-q : (phase'=3) & (lane'=0);
  [] phase=1 & col=n & row=1 & block=n & lane=1 -> 1-q : (phase'=2) & (lane'=0) + q : (phase'=3) & (lane'=0);

  [] phase>=2 -> true;
endmodule

label "goal" = phase=2;
