// pmcc opt % --passes ''
// Once hidden, a's `go` no longer waits for b, whose own `step` is renamed to meet c.
dtmc
const int C = 1;
module a x : [0..1]; [go] x<C -> (x'=1); endmodule
module b y : [0..1]; [go] false -> true; [step] x=1 & y=0 -> (y'=1); endmodule
module c z : [0..1]; [tick] true -> (z'=1); endmodule
system (a / {go} || b {step<-tick}) || c endsystem
label "goal" = "deadlock";
