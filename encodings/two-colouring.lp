% Red and green vertices, no edge green at both ends, fewest red.
{ paint(V,red); paint(V,green) } = 1 :- vertex(V).
:- edge(U,V), paint(U,green), paint(V,green).
#minimize { 1,V : paint(V,red) }.
#show paint/2.
