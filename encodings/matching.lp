% Sets of edges that share no vertex.
{ match(U,V) } :- edge(U,V).
:- vertex(V), 2 { match(U,V) : edge(U,V); match(V,W) : edge(V,W) }.
#show match/2.
