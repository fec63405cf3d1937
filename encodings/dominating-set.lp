% Smallest sets that hold each vertex or one of its neighbours.
{ pick(V) } :- vertex(V).
near(V) :- pick(U), edge(U,V).
near(U) :- pick(V), edge(U,V).
:- vertex(V), not pick(V), not near(V).
#minimize { 1,V : pick(V) }.
#show pick/1.
