% Proper colourings with k colours: 3, or as in -c k=4.
#const k = 3.
{ paint(V,1..k) } = 1 :- vertex(V).
:- edge(U,V), paint(U,C), paint(V,C).
#show paint/2.
