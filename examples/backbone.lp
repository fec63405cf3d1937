% How likely is it that every town stays online?
% Two fibre lines run side by side from an exchange, with a cross-link at every third pair of towns.
#const length = 30.
town((north; south), 1..length).
fibre(exchange, (L,1)) :- town(L,1).
fibre((L,K), (L,K+1)) :- town(L,K), town(L,K+1).
cross((north,K), (south,K)) :- town(north,K), K \ 3 = 0.

% A fibre works 99 days in 100, and a cross-link, which is by radio, 95.
0.99::up(A,B) :- fibre(A,B).
0.95::up(A,B) :- cross(A,B).

online(exchange).
online(B) :- online(A), up(A,B).
online(A) :- online(B), up(A,B).
outage :- town(L,K), not online((L,K)).
query(outage).
