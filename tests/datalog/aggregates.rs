//! Aggregates, against values worked out by hand or by plain loops.

use crate::{o, run_under, runtimes, shown};
use chartlog::{Database, Options, Program, SemiringKind, Term};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use std::collections::BTreeSet;

const GRAPH: &str = "n(a). n(b). n(c). e(a, b, 3). e(a, c, 3). e(b, c, 1). e(b, a, 0.5).";

#[test]
fn groups_witnesses_and_nesting() {
    for (rule, rows) in [
        ("o(X, N) if n(X), N = count { e(X, _, _) }.", "o(a, 2) o(b, 2) o(c, 0)"),
        ("o(X, S) if S = sum C { e(X, _, C) }, n(X).", "o(a, 6) o(b, 1.5) o(c, 0)"),
        ("o(X, min C { e(X, _, C) }) :- n(X).", "o(a, 3) o(b, 0.5)"),
        ("o(M) if M = mean C { e(_, _, C) }.", "o(1.875)"),
        ("o(X, Y) if _ = max C { e(X, Y, C) }.", "o(a, b) o(a, c)"),
        ("o(X, Y) if n(X), _ = min C { e(X, Y, C) }.", "o(a, b) o(a, c) o(b, a)"),
        ("o(X, N) if n(X), N = count { n(Y), Y < X }.", "o(a, 0) o(b, 1) o(c, 2)"),
        ("o(X, N) if n(X), N = count { n(Y), not e(X, Y, _) }.", "o(a, 1) o(b, 1) o(c, 3)"),
        ("o(X) if n(X), count { e(_, X, _) } > count { e(X, _, _) }.", "o(c)"),
        ("o(M) if M = max count { e(_, X, _) } { n(X) }.", "o(2)"),
        ("o(N) if N = count { e(_, _, C), C > min D { e(_, _, D) } }.", "o(3)"),
        ("o(a, 0). o(Y, N) if o(X, _), e(X, Y, 3), N = count { e(Y, _, _) }.", "o(a, 0) o(b, 2) o(c, 0)"),
        (
            "k(1). k(2). o(0, 0). o(K + 1, N) if o(K, _), K < 3, N = count { k(K + 1) }.",
            "o(0, 0) o(1, 1) o(2, 1) o(3, 0)",
        ),
        ("o(X, Y) if X = count, Y = min(sum, 1).", "o(count, min(sum, 1))"),
    ] {
        assert_eq!(o(&format!("{GRAPH} {rule}")), rows, "{rule}");
    }
    assert!(o(&format!("{GRAPH} o(S) if S = sum X {{ n(X) }}.")).contains("not a finite number"));
}

#[test]
fn an_aggregate_is_a_condition_and_has_no_weight() {
    let text =
        "0.5 :: n(a). 0.25 :: e(a, b). 0.25 :: e(a, c). o(X, N) :- n(X) if N = count { e(X, _) }.\n.output o";
    assert_eq!(run_under(SemiringKind::Inside, "p", text).unwrap(), "0.5 :: o(a, 2)");
    let keyed = format!("{text}\n.key o(X, _), e(X, _) order 0");
    assert_eq!(run_under(SemiringKind::Counting, "p", &keyed).unwrap(), "1 :: o(a, 2)");
}

#[test]
fn aggregates_follow_updates_and_refusals() {
    runtimes(SemiringKind::Boolean).iter().for_each(follow_updates);
}

fn follow_updates(options: &Options) {
    let text = ".input v/3\n.output total, ends\n g(0). g(1). g(2).
        total(G, count { v(G, _, _) }, sum X { v(G, _, X) }) if g(G).
        ends(G, min X { v(G, _, X) }, max X { v(G, _, X) }) if g(G).";
    let program = Program::from_text("p", text).unwrap();
    let mut database = Database::new(&program, options).unwrap();
    let (mut facts, mut random) = (BTreeSet::new(), StdRng::seed_from_u64(1));
    for step in 0..400 {
        let mut next = facts.clone();
        for _ in 0..random.random_range(1..4) {
            let row: [i64; 3] =
                [random.random_range(0..3), random.random_range(0..2), random.random_range(-2..2)];
            if next.remove(&row) {
                database.remove("v", &row.map(Term::Int)).unwrap();
            } else {
                next.insert(row);
                database.insert("v", &row.map(Term::Int), None).unwrap();
            }
        }
        if step % 5 == 4 {
            (7..9).for_each(|key| database.insert("v", &[1, key, i64::MAX].map(Term::Int), None).unwrap());
            assert!(database.commit().unwrap_err().message().contains("64 bits"));
        } else {
            database.commit().unwrap();
            facts = next;
        }
        let (mut totals, mut ends) = (Vec::new(), Vec::new());
        for group in 0..3 {
            let values: Vec<i64> = facts.iter().filter(|row| row[0] == group).map(|row| row[2]).collect();
            totals.push(format!("total({group}, {}, {})", values.len(), values.iter().sum::<i64>()));
            let both = values.iter().min().zip(values.iter().max());
            ends.extend(both.map(|(least, most)| format!("ends({group}, {least}, {most})")));
        }
        assert_eq!(shown(&program, &mut database), [totals, ends].concat().join(" "));
    }
}
