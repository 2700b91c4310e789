% A string is its characters.
% Words: a b c
s(0) --> "".
s(N) --> "ab", s(M), "c", {N is M + 1}.
