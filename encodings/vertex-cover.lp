% Smallest sets of vertices that touch every edge.
{ cover(V) } :- vertex(V).
:- edge(U,V), not cover(U), not cover(V).
#minimize { 1,V : cover(V) }.
#show cover/1.
