% Proper 3-colourings with the fewest red vertices.
{ paint(V,(red;green;blue)) } = 1 :- vertex(V).
:- edge(U,V), paint(U,C), paint(V,C).
#minimize { 1,V : paint(V,red) }.
#show paint/2.
