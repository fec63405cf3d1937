% In how many ways can a goods lift deliver every crate in time?
% In each step it goes up or down a floor, waits, or loads or unloads a crate. It carries one at a time.
#const steps = 30.
step(1..steps).  floor(0..3).
%     crate  from  to
order(flour, 0,    2).
order(linen, 3,    1).
order(empty, 2,    0).

action(up; down; wait; unload).
action(load(C)) :- order(C,_,_).
{ do(A,T) : action(A) } = 1 :- step(T).

lift(0,0).
lift(F+1,T) :- lift(F,T-1), do(up,T), floor(F+1).
lift(F-1,T) :- lift(F,T-1), do(down,T), floor(F-1).
lift(F,T) :- lift(F,T-1), step(T), not do(up,T), not do(down,T).
:- step(T), not lift(_,T).

lies(C,F,0) :- order(C,F,_).
lies(C,F,T) :- lies(C,F,T-1), step(T), not do(load(C),T).
lies(C,F,T) :- carries(C,T-1), do(unload,T), lift(F,T).
carries(C,T) :- do(load(C),T).
carries(C,T) :- carries(C,T-1), step(T), not do(unload,T).

:- do(load(C),T), lift(F,T), not lies(C,F,T-1).
:- do(load(_),T), carries(_,T-1).
:- do(unload,T), not carries(_,T-1).
:- order(C,_,F), not lies(C,F,steps).
#show do/2.
