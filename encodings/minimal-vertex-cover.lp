% Subset-minimal vertex covers.
cover(U) | cover(V) :- edge(U,V).
#show cover/1.
