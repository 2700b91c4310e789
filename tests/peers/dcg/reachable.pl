% Left recursion in a rule and in a clause, over a graph with a cycle.
% Words: a b c d
:- table walk//2, path/2.
walk(From, To) --> walk(From, Via), [To], {path(Via, To)}.
walk(Here, Here) --> [Here], {edge(Here, _)}.

path(X, Z) :- path(X, Y), edge(Y, Z).
path(X, Y) :- edge(X, Y).
edge(a, b).
edge(b, c).
edge(c, b).
edge(c, d).
