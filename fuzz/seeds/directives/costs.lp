#const n=1.
:~ use(U,V), edge_cost(U,V,C). [-C@1,U,V]
#minimize { 1,U : k(U,V), edge(U,V) }.
#show -p(X;1,2) : q(X).
