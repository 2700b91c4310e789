//! Grammars that would not end, and goals that cannot be decided.

use crate::{grammar, words};
use chartlog_parsers::{Options, Parser, Session, Wanted};

fn error(text: &str, sentence: &str) -> String {
    let mut options = Options::default();
    options.limits.max_chart_size = 20;
    let mut parser = Parser::new(grammar(text), &options).unwrap();
    parser.parse(&words(sentence), Wanted::default()).unwrap_err().to_string()
}

#[test]
fn endless_growth_stops_at_a_limit_and_names_the_rule() {
    for rule in [
        "n(s(X)) --> n(X).",
        "n([a|X]) --> n(X).",
        "n(f(X, X)) --> e, n(X).",
        "n(f(X)) --> n(X).  n(g(X)) --> n(X).",
        "n(Y) --> n(X), {X = [], Y = 1 ; Y is X + 1}.",
        "n(X) --> {X == 0 ; X \\= 0}, {Y is X + 1}, n(Y), [x].",
    ] {
        let text = format!("s(w(w(w(X)))) --> {{X = 0 ; true}}, n(X).  n([]) --> [a].  e --> [].\n{rule}");
        let message = error(&text, "a");
        assert!(
            message.contains(":2:") && message.contains("limit") && message.contains("in the rule `n("),
            "{message}"
        );
    }
    let message = error("S -> N\nN[V=z] -> 'a'\nN[V=[S=?x]] -> N[V=?x]", "a");
    assert!(message.contains(":3:1") && message.contains("`N[V=[S=?a]] -> N[V=?a]`"), "{message}");
}

#[test]
fn left_recursion_that_grows_its_call_ends() {
    let text = "s(R) --> l(z, R).  l(A, R) --> l(s(A), R), [x].  l(A, A) --> [y].";
    let mut parser = Parser::new(grammar(text), &Options::default()).unwrap();
    let parsed = parser.parse(&words("y x x x x x x"), Wanted::default()).unwrap();
    assert_eq!(parsed.answers.unwrap(), ["s(s(s(s(s(s(s(z)))))))"]);
}

#[test]
fn a_goal_on_an_unbound_variable_names_its_rule() {
    let message = error("s --> [a], t(_).\nt(X) --> {X > 0}.", "a");
    assert!(message.contains(":2:1") && message.contains("unbound"), "{message}");
}

#[test]
fn an_edit_that_would_not_end_is_refused_and_changes_nothing() {
    let mut session = Session::new(grammar("n(z) --> [a].")).unwrap();
    let before = session.push("a").unwrap();
    let message = session.add_rule("n(s(X)) --> n(X).").unwrap_err().to_string();
    assert!(message.contains("limit") && message.contains("n(s(A)) --> n(A)."), "{message}");
    assert_eq!((session.state(), session.grammar().rules().len()), (before, 1));
}

/// Its unread words have 4^7 values at the first level alone.
const BUSHY: &str = "s --> e(A), [and], e(A).\n\
    e(t(A,B,C,D,E,F,G)) --> [go], e(A), e(B), e(C), e(D), e(E), e(F), e(G).\n\
    e(a) --> [a].  e(b) --> [b].  e(c) --> [c].  e(d) --> [d].";

#[test]
fn a_rejection_is_answered_though_its_reason_costs_too_much() {
    let mut parser = Parser::new(grammar(BUSHY), &Options::default()).unwrap();
    let mut wanted = Wanted::default();
    wanted.rejection = true;
    let parsed = parser.parse(&words("a and b"), wanted).unwrap();
    assert_eq!((parsed.accepted, parsed.rejection), (false, None));
    assert!(parser.parse(&words("a and a"), wanted).unwrap().accepted);
}

#[test]
fn unification_counts_toward_the_limit_on_memory() {
    let mut options = Options::default();
    options.limits.max_chart_size = 10;
    let mut parser = Parser::new(grammar(BUSHY), &options).unwrap();
    let message = parser.prefixes(&words("a"), Wanted::default()).unwrap_err().to_string();
    assert!(message.contains("--max-chart-size"), "{message}");
}

#[test]
fn whatever_parses_generates_sentences_that_it_accepts() {
    let mut options = Options::default();
    options.limits.max_chart_size = 10;
    for (text, prefix) in [
        (BUSHY, "b"),
        ("S -> S S | 'a'", "a a a"),
        ("s --> [X, X].", ""),
        ("s --> [N], {N > 41}, [M], {M is 2 * N}.", ""),
        ("s --> n, [and], s ; n.  n --> [W], {noun(W)}.  noun(owl).  noun(cat).", "cat and"),
        ("s --> [W], {words(Ws), member(W, Ws)}.  words([a, b, c, d, e, f]).", ""),
        ("s --> c(40).  c(0) --> [].  c(N) --> {N > 0, M is N - 1}, [x], c(M).", ""),
    ] {
        let mut parser = Parser::new(grammar(text), &options).unwrap();
        let readings =
            parser.generate(&words(prefix), 5, 1).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(readings.len(), 5);
        for reading in readings {
            assert!(reading.words.join(" ").starts_with(prefix), "{text}");
            assert!(parser.parse(&reading.words, Wanted::default()).unwrap().accepted, "{text}");
        }
    }
}
