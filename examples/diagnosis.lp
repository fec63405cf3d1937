% Which parts of an adder are broken?
% It was to add 11...1 and 0, but some bits of the sum came out as 0.
#const bits = 64.
bit(0..bits-1).
high(a(B)) :- bit(B).
wrong(B) :- bit(B), B \ 16 = (3..6; 10).

% Each part has a kind and two inputs, and is named after the wire that it drives.
part(half(B),  xor,  a(B),    b(B))       :- bit(B).
part(sum(B),   xor,  half(B), carry(B-1)) :- bit(B).
part(both(B),  and,  a(B),    b(B))       :- bit(B).
part(pass(B),  and,  half(B), carry(B-1)) :- bit(B).
part(carry(B), or,   both(B), pass(B))    :- bit(B).

due(P) :- part(P,and,X,Y), high(X), high(Y).
due(P) :- part(P,(or; xor),X,Y), high(X), not high(Y).
due(P) :- part(P,(or; xor),X,Y), high(Y), not high(X).
due(P) :- part(P,or,X,Y), high(X), high(Y).

% A broken part gives the opposite of what is due.
{ broken(P) } :- part(P,_,_,_).
high(P) :- due(P), not broken(P).
high(P) :- broken(P), not due(P).

:- wrong(B), high(sum(B)).
:- bit(B), not wrong(B), not high(sum(B)).
#minimize { 1,P : broken(P) }.
#show broken/1.
