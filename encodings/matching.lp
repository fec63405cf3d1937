% Sets of edges that share no vertex.
% An edge that is given in both directions is one edge.
{ match(U,V) } :- edge(U,V), not edge(V,U).
{ match(U,V) } :- edge(U,V), edge(V,U), U <= V.
:- vertex(V), 2 { match(U,V); match(V,W) }.
#show match/2.
