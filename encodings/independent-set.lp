% Sets of vertices with no edge inside.
{ in(V) } :- vertex(V).
:- edge(U,V), in(U), in(V).
#show in/1.
