% How many stable patterns can a sheet of cells form?
% A Boolean network of lateral inhibition: Delta in a neighbour turns Notch on, and Notch turns the cell's own Delta off.
% The answer sets are its fixed points, the states that an update leaves as they are.
#const rows = 6.  #const columns = 30.
cell(1..rows, 1..columns).
% The cells are hexagons, so each has up to six neighbours.
side(0,1; 1,0; 1,1; 0,-1; -1,0; -1,-1).

{ on(delta,R,C); on(notch,R,C) } :- cell(R,C).
next(notch,R,C) :- cell(R,C), side(I,J), on(delta,R+I,C+J).
next(delta,R,C) :- cell(R,C), not on(notch,R,C).

:- on(G,R,C), not next(G,R,C).
:- next(G,R,C), not on(G,R,C).
#show on/3.
