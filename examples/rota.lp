% Four nurses cover three shifts a day, for four weeks.
#const days = 28.
day(1..days).  nurse(1..4).  shift(early; late; night).
{ works(N,S,D) : nurse(N) } = 1 :- shift(S), day(D).
busy(N,D) :- works(N,_,D).
% Nobody has two shifts in a day, an early one after a night, or five days in a row.
:- works(N,S,D), works(N,T,D), S < T.
:- works(N,night,D), works(N,early,D+1).
:- busy(N,D), busy(N,D+1), busy(N,D+2), busy(N,D+3), busy(N,D+4).
#show works/3.
