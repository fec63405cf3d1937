% How many different servers can a customer order?
#const slots = 20.
slot(1..slots).
%    card     watts
card(disk,    10).
card(flash,   20).
card(network, 30).
card(gpu,     250).
%      supply  watts
rating(small,  400).
rating(large,  900).

{ supply(S) : rating(S,_) } = 1.
{ cooling(air; water) } = 1.
{ holds(N,C) : card(C,_) } 1 :- slot(N).
has(C) :- holds(_,C).

% A server needs storage and a network, and enough power.
:- not has(disk), not has(flash).
:- not has(network).
:- supply(S), rating(S,Most), #sum { W,N : holds(N,C), card(C,W) } > Most.
% A GPU covers the next slot too. Under air cooling, it would overheat a disk right before it.
:- holds(N,gpu), holds(N+1,_).
:- holds(slots,gpu).
:- cooling(air), holds(N,disk), holds(N+1,gpu).

#show supply/1.  #show cooling/1.  #show has/1.  #show holds/2.
