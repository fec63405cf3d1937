% Sets of working edges that keep the terminals connected.
% Without terminal/1 facts, every vertex is a terminal.
#defined terminal/1.
target(T) :- terminal(T).
target(V) :- vertex(V), not terminal(_).
:- terminal(T), not vertex(T).

% An edge that is given in both directions is one edge.
{ up(U,V) } :- edge(U,V), not edge(V,U).
{ up(U,V) } :- edge(U,V), edge(V,U), U <= V.
reached(T) :- T = #min { X : target(X) }.
reached(V) :- reached(U), up(U,V).
reached(U) :- reached(V), up(U,V).
:- target(T), not reached(T).
#show up/2.
