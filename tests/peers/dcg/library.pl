% The library's predicates, type tests and dif.
% Words: a b 2 3
% Also: a b a b a b a 7
% Also: b a a b b a b 2.5
s(count(Back, Last)) --> atoms(Xs), [N], {integer(N), length(Xs, N), reverse(Xs, Back), last(Xs, Last)}.
s(split(Front, Rest)) --> atoms(Xs), [N], {number(N), append(Front, [b|Back], Xs), select(a, Back, Rest)}.
s(pair(X, Y)) --> {dif(X, Y)}, [X, Y], {member(X, [a, 2]), either(Y)}.
s(upto(M)) --> [N], {integer(N), between(1, N, M), odd(M)}.
atoms([]) --> [].
atoms([X|Xs]) --> [X], {atom(X)}, atoms(Xs).

either(Y) :- List = [a, b, 3, 3], member(Y, List).
odd(1).
odd(N) :- N > 2, M is N - 2, odd(M).
