/* A lexicon of facts, with a predicate and a nonterminal of one name. */
% Words: the owl owls naps nap
noun(owl, sg).
noun(owls, pl).
noun(nap, sg).
verb(naps, sg).
verb(nap, pl).

s(Verb-Noun) --> ([the] ; {Number = pl}), noun(Noun, Number), [Verb], {verb(Verb, Number)}.
noun(Word, Number) --> [Word], {noun(Word, Number)}.
