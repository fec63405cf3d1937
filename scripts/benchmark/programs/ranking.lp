% Rankings of n players that contradict the fewest results of a round robin.
player(1..n).
beat(X,Y) :- player(X), player(Y), X < Y, (31*X*Y + 7*X + Y) \ 101 < 60.
beat(Y,X) :- player(X), player(Y), X < Y, not beat(X,Y).
{ above(X,Y); above(Y,X) } = 1 :- beat(X,Y).
:- above(X,Y), above(Y,Z), above(Z,X), X < Y, X < Z.
#minimize { 1,X,Y : beat(X,Y), above(Y,X) }.
