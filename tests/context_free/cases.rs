//! Small inputs that parsers get wrong, with values from closed forms.

use crate::{algorithms, assert_close, parser, session, wanted, words};
use chartlog::SemiringKind::{Counting, Inside, NBest, Viterbi, ViterbiDerivation};
use chartlog::{Algorithm, Options, Session, Status};

const INF: f64 = f64::INFINITY;

#[test]
pub fn values() {
    let root = 3_f64.sqrt();
    let nullable = "S -> A A 'x'; A -> 'a' [0.3] | [0.7]";
    let doubling = "S -> S S [0.25] | [0.25] | 'a' [0.5]";
    // The grammar and the input; the inside and Viterbi weights; the count; the last prefix weights.
    type Case<'a> = (&'a str, &'a str, f64, f64, &'a str, &'a [f64]);
    let cases: &[Case<'_>] = &[
        ("S -> X X; X -> X X [0.2] | 'x' [0.8]", "x x x", 0.2048, 0.1024, "2", &[0.36]),
        ("L -> L 'x' [0.4] | 'y' [0.6]", "y x x", 0.096, 0.096, "1", &[1.0, 0.4, 0.16]),
        ("L -> L 'x' | 'y'", "y x", 1.0, 1.0, "1", &[INF, INF]),
        (nullable, "a x", 0.42, 0.21, "2", &[0.51, 0.42]),
        (nullable, "x", 0.49, 0.49, "1", &[0.49]),
        (doubling, "", 2.0 - root, 0.25, "inf", &[]),
        (doubling, "a", 1.0 / root, 0.5, "inf", &[root - 1.0]),
        ("S -> S [0.5] | 'a' [0.5]", "a", 1.0, 0.5, "inf", &[1.0]),
        ("S -> S [2] | 'a'", "a", INF, INF, "inf", &[INF]),
        ("S -> S [0.999999] | 'a' [0.000001]", "a", 1.0, 1e-6, "inf", &[1.0]),
        ("S -> 'a' [2] | 'a' 'b' [6]", "a", 2.0, 2.0, "1", &[8.0]),
        ("S -> S S [0.6] | 'a' [0.4]", "a a", 0.096, 0.096, "1", &[2.0 / 3.0, 4.0 / 15.0]),
        ("S -> 'a' B [0.5] | 'a' 'c' [0.5]; B -> 'b' B", "a b", 0.0, 0.0, "0", &[0.5, 0.0]),
        ("S -> a; a -> 'a'", "a", 1.0, 1.0, "1", &[1.0]),
    ];
    for algorithm in algorithms() {
        for &(text, input, inside, viterbi, count, prefixes) in cases {
            let (place, input) = ((algorithm.name(), text, input), words(input));
            let parse = |semiring| parser(text, semiring, &algorithm).parse(&input, wanted(|_| {})).unwrap();
            assert_close(parse(Inside).log_weight, inside.ln(), 1e-9, place);
            assert_close(parse(Viterbi).log_weight, viterbi.ln(), 1e-12, place);
            assert_eq!(parse(Counting).count.unwrap().to_string(), count, "{place:?}");
            let found = parser(text, Inside, &algorithm).prefixes(&input, wanted(|_| {})).unwrap().log_prefix;
            found
                .iter()
                .rev()
                .zip(prefixes.iter().rev())
                .for_each(|(found, expected)| assert_close(*found, expected.ln(), 1e-9, place));
        }
        let critical = session("S -> S S [0.5] | 'a' [0.5]", Inside, &algorithm).push("a").unwrap();
        assert_close(critical.log_prefix, 0.0, 1e-7, algorithm.name());
    }
}

#[test]
fn very_large_and_very_small_weights() {
    let uneven = "S -> A 'x' | B 'y'; A -> 'a' A [1e-30] | 'a'; B -> 'a' B | 'a'";
    for algorithm in algorithms() {
        let count =
            parser("S -> S S | 'a'", Counting, &algorithm).parse(&["a"; 40], wanted(|_| {})).unwrap().count;
        assert_eq!(count.unwrap().to_string(), "680425371729975800390");
        let parse = parser(uneven, Inside, &algorithm)
            .parse(&[&["a"; 20][..], &["x"]].concat(), wanted(|_| {}))
            .unwrap();
        assert_close(parse.log_weight, -570.0 * 10_f64.ln(), 1e-9, algorithm.name());
    }
}

#[test]
fn a_deep_tree_is_printed() {
    for semiring in [Inside, ViterbiDerivation] {
        let mut parser = parser("S -> 'a' S [0.5] | 'a' [0.5]", semiring, &algorithms()[0]);
        let parse = parser.parse(&["a"; 2000], wanted(|wanted| wanted.best = 1)).unwrap();
        assert_close(parse.log_weight, 2000.0 * 0.5_f64.ln(), 1e-9, semiring);
        assert_eq!(
            parse.best[0].tree.to_string(),
            format!("{}(S a){}", "(S a ".repeat(1999), ")".repeat(1999))
        );
    }
}

#[test]
pub fn best_trees_and_forests() {
    for algorithm in algorithms() {
        for semiring in [Inside, NBest] {
            let best = |text| {
                parser(text, semiring, &algorithm)
                    .parse(&["a"], wanted(|wanted| wanted.best = 3))
                    .unwrap()
                    .best
            };
            let found: Vec<_> = best("S -> S [0.5] | 'a' [0.5]")
                .iter()
                .map(|best| (best.tree.to_string(), (best.log_weight.exp() * 1e9).round()))
                .collect();
            assert_eq!(
                found,
                [("(S a)".into(), 5e8), ("(S (S a))".into(), 2.5e8), ("(S (S (S a)))".into(), 1.25e8)]
            );
            assert_eq!(best("S -> S [2] | 'a'"), []);
            assert_eq!(best("S -> 'a' Adj; Adj -> ")[0].tree.to_string(), "(S a (Adj))");
        }
        let parse = parser("S -> S S | 'a'", Inside, &algorithm)
            .parse(&["a"; 3], wanted(|wanted| wanted.forest = true));
        assert_eq!(parse.unwrap().forest.unwrap().rules.len(), 7);
    }
}

#[test]
fn asking_for_all_of_endless_trees_stops_at_a_limit() {
    let mut options = Options::default();
    (options.semiring, options.limits.max_chart_size) = (NBest, 1);
    let mut session = Session::with_options(crate::grammar("S -> S [0.5] | 'a' [0.5]"), &options).unwrap();
    session.push("a").unwrap();
    assert!(session.best(usize::MAX).unwrap_err().message().contains("--max-chart-size"));
}

#[test]
pub fn what_may_follow() {
    for algorithm in algorithms() {
        let found = parser("S -> 'a' [2] | 'a' 'b' [6]", Inside, &algorithm)
            .prefixes(&["a"], wanted(|wanted| wanted.next = true))
            .unwrap();
        assert_eq!(found.surprisal(), [0.0]);
        assert_eq!(
            found.next.unwrap().top(9).iter().map(|next| (next.word, next.p)).collect::<Vec<_>>(),
            [(Some("b"), 0.75), (None, 0.25)]
        );

        let mut endless = session("S -> 'a' B [0.5] | 'a' 'c' [0.5]; B -> 'b' B", Inside, &algorithm);
        assert_eq!(endless.set(&["a", "b"]).unwrap().status, Status::Dead);
        let rejection = endless.stream("").rejection().unwrap().unwrap();
        assert_eq!((rejection.at, rejection.expected, rejection.unknown), (1, vec!["c".into()], false));

        let mut unweighted = session("S -> 'z' | L; L -> L 'x' | 'y'", Inside, &algorithm);
        assert_eq!(unweighted.set(&["y", "x"]).unwrap().status, Status::Complete);
        assert!(unweighted.stream("").divergence().unwrap().unwrap().message().contains("`L`"));
        assert!(unweighted.next().unwrap().iter().all(|next| next.p.is_nan()));
    }
}

#[test]
pub fn updates() {
    for algorithm in algorithms() {
        let start = |text| {
            let mut session = session(text, Inside, &algorithm);
            session.push("a").unwrap();
            session
        };
        let check = |session: &Session, weight: f64| {
            assert_close(session.state().log_weight, weight.ln(), 1e-12, algorithm.name())
        };

        let mut session = start("S -> A [0.5] | B [1e-20]; A -> 'a'; B -> 'a'");
        assert_eq!(session.remove_rule("S -> A").unwrap(), [""]);
        check(&session, 1e-20);

        let mut session = start("S -> A; A -> B [0.5] | 'a'; B -> A");
        check(&session, 2.0);
        session.remove_rule("A -> 'a'").unwrap();
        assert_eq!(session.state().status, Status::Dead);

        let mut session = start("S -> S [0.25] | 'a' [3]");
        for (lap, weight) in [(0.5, 6.0), (1.0, INF), (0.25, 4.0)] {
            session.add_rule(&format!("S -> S [{lap}]")).unwrap();
            check(&session, weight);
        }

        let mut session = start("S -> N; N -> 'b'");
        assert_eq!(session.state().status, Status::Dead);
        session.add_rule("N -> 'a' [0.5]").unwrap();
        check(&session, 0.5);
    }
}

#[test]
pub fn alternatives_and_unknown_words() {
    let mut options = Options::default();
    options.unknown = Some("UNK".into());
    let mut session =
        Session::with_options(crate::grammar("S -> 'a' [0.5] | 'UNK' [0.25]"), &options).unwrap();
    let state =
        session.stream("").push_alternatives(&[("a", 0.1), ("x", 0.2), ("y", 0.4)]).unwrap().log_weight;
    assert_close(state, (0.1 * 0.5 + (0.2 + 0.4) * 0.25_f64).ln(), 1e-12, "two unknown words");
    assert_eq!(session.best(1).unwrap()[0].tree.to_string(), "(S y)");
    session.add_rule("S -> 'y' [0.125]").unwrap();
    assert_close(
        session.state().log_weight,
        (0.1 * 0.5 + 0.2 * 0.25 + 0.4 * 0.125_f64).ln(),
        1e-12,
        "one became known",
    );
}

#[test]
fn a_request_that_passes_a_limit_changes_nothing() {
    let mut options = Options::default();
    (options.limits.max_steps, options.limits.max_streams, options.limits.max_words) = (20_000, 2, 150);
    let mut session =
        Session::with_options(crate::grammar("S -> S 'a' [0.5] | 'a' [0.5]"), &options).unwrap();
    let (long, short) = (session.set(&["a"; 100]).unwrap(), session.stream("short").set(&["a"; 2]).unwrap());
    let refusals = [
        (session.add_rule("S -> S S [0.1]").err(), "--max-steps"),
        (session.stream("third").push("a").err(), "--max-streams"),
        (session.stream("").extend(&["a"; 51]).err(), "--max-words"),
    ];
    for (error, flag) in refusals {
        assert!(error.unwrap().message().contains(flag), "{flag}");
    }
    assert_eq!(
        (session.state(), session.stream("short").state(), session.grammar().rules().len()),
        (long, short, 2)
    );
    assert_close(session.push("a").unwrap().log_weight, 101.0 * 0.5_f64.ln(), 1e-12, "after the refusals");
}

#[test]
fn a_faulty_algorithm_is_refused_with_its_place() {
    for (text, message) in [
        ("goal(J) :- token(J, _).", "mine:1:12: wrong arity: `token` has 3 columns, but 2 here"),
        ("span(J) :- position(J).", "mine: an algorithm must define `goal(J)`"),
        (
            "goal(J + 1) :- goal(J).\ngoal(J) :- begin(J).",
            "mine:1:1: the work passed the limit of 9999 steps (--max-steps) while deriving `goal`",
        ),
    ] {
        let mut options = crate::options(Inside, &Algorithm::from_text("mine", text));
        options.limits.max_steps = 9999;
        let error = Session::with_options(crate::grammar("S -> 'a'"), &options).err().unwrap();
        assert!(error.to_string().starts_with(message), "{error}");
    }
}
