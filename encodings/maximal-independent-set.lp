% Sets of vertices with no edge inside, to which no vertex can be added.
{ in(V) } :- vertex(V).
:- edge(U,V), in(U), in(V).
blocked(V) :- edge(U,V), in(U).
blocked(U) :- edge(U,V), in(V).
blocked(V) :- edge(V,V).
:- vertex(V), not in(V), not blocked(V).
#show in/1.
