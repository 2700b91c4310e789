//! The predicates that a DCG's goals may call: its own, and a few of Prolog's library.
//!
//! A clause is a rule that reads no words, whose category is named by its indicator. So `noun(owl).` is a
//! rule of `noun/1`, and has nothing to do with the nonterminal `noun`.

use crate::model::{Grammar, Name};
use rustc_hash::FxHashSet;

/// The clauses of each predicate that a grammar may call without defining it.
pub(super) const LIBRARY: [(&str, &str); 7] = [
    ("member/2", "member(X, [X|_]).  member(X, [_|Xs]) :- member(X, Xs)."),
    ("append/3", "append([], Ys, Ys).  append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs)."),
    ("select/3", "select(X, [X|Xs], Xs).  select(X, [Y|Xs], [Y|Ys]) :- select(X, Xs, Ys)."),
    ("last/2", "last([X], X).  last([_|Xs], X) :- last(Xs, X)."),
    ("length/2", "length([], 0).  length([_|Xs], N) :- length(Xs, M), N is M + 1."),
    ("reverse/2", "reverse([], []).  reverse([X|Xs], Zs) :- reverse(Xs, Ys), append(Ys, [X], Zs)."),
    ("between/3", "between(L, H, L) :- L =< H.  between(L, H, X) :- L < H, M is L + 1, between(M, H, X)."),
];

/// Prolog's own predicates that are not pure, by what stands in their way.
const REFUSED: [(&str, &str); 4] = [
    (
        "write writeln writeq write_term write_canonical print nl tab format put_char get_char read read_term \
         assert asserta assertz retract retractall abolish consult halt throw gensym random random_between \
         random_member nb_setval nb_getval b_setval b_getval",
        "it has a side effect, and a chart runs a goal once for all the parses that need it",
    ),
    (
        "\\+ not -> *-> once ignore memberchk forall findall bagof setof aggregate_all catch var nonvar ground",
        "it depends on the order of Prolog's search, and a chart keeps every parse",
    ),
    ("call phrase apply maplist foldl include exclude :", "write out the goal that it would call"),
    (
        "=.. functor arg copy_term name atom_codes atom_chars atom_length atom_number atom_string atom_concat \
         atomic_list_concat sub_atom number_codes number_chars char_code char_type code_type upcase_atom \
         downcase_atom string_concat string_chars string_codes term_to_atom sort msort",
        "only unification takes a term apart; list the cases as facts",
    ),
];

/// Why Prolog's own predicate of this name cannot be called.
pub(super) fn objection(name: &str) -> Option<&'static str> {
    REFUSED.iter().find(|(names, _)| names.split(' ').any(|it| it == name)).map(|&(_, objection)| objection)
}

/// The predicates that have clauses, in a text or in the grammar that it edits.
pub(super) struct Defined<'a> {
    pub written: FxHashSet<Name>,
    pub edited: Option<&'a Grammar>,
}

impl Defined<'_> {
    pub fn has(&self, indicator: &str) -> bool {
        self.written.contains(indicator) || self.edited.is_some_and(|grammar| grammar.defines(indicator))
    }
}
