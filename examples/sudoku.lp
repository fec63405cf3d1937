% How many filled Sudoku grids are there?
digit(1..9).
{ at(R,C,D) : digit(D) } = 1 :- digit(R), digit(C).
:- digit(R), digit(D), not 1 { at(R,C,D) } 1.
:- digit(C), digit(D), not 1 { at(R,C,D) } 1.
:- B = 0..8, digit(D), not 1 { at(R,C,D) : (R-1)/3*3 + (C-1)/3 = B } 1.
