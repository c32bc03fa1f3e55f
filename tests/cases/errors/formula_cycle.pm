// pmcc opt %
dtmc
const double p;
formula ping = !pong; formula pong = !ping;
module m
  s : [0..2];
  [] ping -> p : (s'=1) + 1-p : (s'=2);
endmodule
label "goal" = s=1;
