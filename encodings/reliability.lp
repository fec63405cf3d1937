% Sets of working edges that keep the terminals connected.
% Without terminal/1 facts, every vertex is a terminal.
#defined terminal/1.
target(T) :- terminal(T).
target(V) :- vertex(V), not terminal(_).
:- terminal(T), not vertex(T).

{ up(U,V) } :- edge(U,V).
reached(T) :- T = #min { X : target(X) }.
reached(V) :- reached(U), up(U,V).
reached(U) :- reached(V), up(U,V).
:- target(T), not reached(T).
#show up/2.
