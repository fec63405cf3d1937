% What `:- use_module(library(lists))` gives. A name that starts with `$` is never shown.

member(X, [X|_]).
member(X, [_|Rest]) :- member(X, Rest).

append([], List, List).
append([X|Front], Back, [X|All]) :- append(Front, Back, All).

select(X, [X|Rest], Rest).
select(X, [Y|Rest], [Y|Others]) :- select(X, Rest, Others).

select_uniform(Id, [First|Later], Value, Others) :-
    length([First|Later], Count), Share is 1/Count, '$copies'([First|Later], Share, Shares),
    select_weighted(Id, Shares, [First|Later], Value, Others).

select_weighted(Id, Pairs, Value, Others) :-
    '$columns'(Pairs, Weights, Values), select_weighted(Id, Weights, Values, Value, Others).

% Each value in turn is taken or passed over. Calls with the same Id and the same lists are the same draw.
select_weighted(_, [Weight], [Value], Value, []) :- Weight > 0.
select_weighted(Id, [Weight|Weights], [Value,Next|Later], Value, [Next|Later]) :-
    '$taken'(Id, [Weight|Weights], [Value,Next|Later]).
select_weighted(Id, [Weight|Weights], [First,Next|Later], Value, [First|Others]) :-
    \+ '$taken'(Id, [Weight|Weights], [First,Next|Later]), select_weighted(Id, Weights, [Next|Later], Value, Others).

'$taken'(Id, [Weight|Weights], Values) :-
    '$total'([Weight|Weights], Total), Total > 0, '$draw'(Id, Weight, Total, Weights, Values).
Weight/Total::'$draw'(_, Weight, Total, _, _).

'$total'([], 0).
'$total'([X|Rest], Total) :- '$total'(Rest, Less), Total is Less + X.

'$copies'([], _, []).
'$copies'([_|Rest], X, [X|Copies]) :- '$copies'(Rest, X, Copies).

'$columns'([], [], []).
'$columns'([(X,Y)|Rest], [X|Xs], [Y|Ys]) :- '$columns'(Rest, Xs, Ys).
