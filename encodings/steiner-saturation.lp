% Smallest sets of edges that connect the terminals, by saturation (head cycles).
% Without terminal/1 facts, every vertex is a terminal.
% An edge without an edge_cost/3 fact costs 1.
#defined terminal/1.
#defined edge_cost/3.
target(T) :- terminal(T).
target(V) :- vertex(V), not terminal(_).
:- terminal(T), not vertex(T).

% An edge that is given in both directions is one edge.
{ use(U,V) } :- edge(U,V), not edge(V,U).
{ use(U,V) } :- edge(U,V), edge(V,U), U <= V.
left(V) | right(V) :- vertex(V).
spoilt :- use(U,V), left(U), right(V).
spoilt :- use(U,V), right(U), left(V).
spoilt :- left(T) : target(T).
spoilt :- right(T) : target(T).
left(V) :- spoilt, vertex(V).
right(V) :- spoilt, vertex(V).
:- not spoilt.
#minimize { C,U,V : use(U,V), edge_cost(U,V,C);
            C,U,V : use(U,V), edge_cost(V,U,C);
            1,U,V : use(U,V), not edge_cost(U,V,_), not edge_cost(V,U,_) }.
#show use/2.
