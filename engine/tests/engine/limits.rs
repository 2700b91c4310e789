//! An update that passes a limit names it, and leaves everything as it was.

use crate::{ints, rows, start};
use chartlog_engine::semiring::Counting;
use chartlog_engine::{Halt, Limits, Runtime, Space};
use std::time::Duration;

const PROGRAM: &str = "
.input from/1, to/1
.output count
count(N) :- from(N).
count(N + 1) :- count(N) if to(M), N < M.
";

type Change = fn(&mut Limits);

fn limited(change: Change, workers: usize) -> Runtime {
    let mut runtime = Runtime { workers, ..Runtime::default() };
    change(&mut runtime.limits);
    runtime
}

#[test]
fn a_refused_update_changes_nothing() {
    let limits: [(Halt, Change); 3] = [
        (Halt::ChartSize, |limits| limits.chart_size = 1),
        (Halt::Steps, |limits| limits.steps = 10_000),
        (Halt::Timeout, |limits| limits.timeout = Some(Duration::from_millis(250))),
    ];
    for (halt, change) in limits {
        for (keys, local) in [
            ("", &["from"][..]),
            (".key count(N) order N", &["from"]),
            (".key count(_)", &["from", "to"]),
            ("", &[]),
        ] {
            let (mut engine, space) = start(&format!("{PROGRAM}{keys}"), Counting, local, limited(change, 2));
            let home = |name| if local.contains(&name) { space } else { Space::SHARED };
            engine.insert(home("from"), "from", ints(&[0]), None).unwrap();
            engine.insert(home("to"), "to", ints(&[3]), None).unwrap();
            engine.commit().unwrap();

            engine.insert(home("from"), "from", ints(&[1]), None).unwrap();
            engine.insert(home("to"), "to", ints(&[i64::MAX]), None).unwrap();
            let failure = engine.commit().err().unwrap();
            assert_eq!(failure.halt, Some(halt));
            assert!(
                failure.diagnostic.message().ends_with("while deriving `count`"),
                "{}",
                failure.diagnostic
            );

            engine.insert(home("from"), "from", ints(&[2]), None).unwrap();
            assert_eq!(engine.commit().unwrap().len(), 2);
            let counts: Vec<_> =
                rows(&mut engine, space, "count").values().map(|count| count.to_u64().unwrap()).collect();
            assert_eq!(counts, [1, 1, 2, 2], "{halt:?} {keys} {local:?}");
        }
    }
}

#[test]
fn commits_share_the_timeout_while_the_clock_runs() {
    let runtime = limited(|limits| limits.timeout = Some(Duration::from_millis(250)), 1);
    let clock = runtime.clock.clone();
    let (mut engine, space) = start(PROGRAM, Counting, &["from", "to"], runtime);
    engine.insert(space, "from", ints(&[0]), None).unwrap();
    engine.commit().unwrap();
    let mut count_to = |to| {
        engine.insert(space, "to", ints(&[to]), None).unwrap();
        engine.commit().map(|changes| changes.len()).map_err(|failure| failure.halt)
    };
    let running = clock.start();
    assert_eq!([i64::MAX, 3].map(&mut count_to), [Err(Some(Halt::Timeout)); 2]);
    drop(running);
    assert_eq!(count_to(3), Ok(3));
}

#[test]
fn one_space_fails_and_the_others_go_on() {
    let (mut engine, first) =
        start(PROGRAM, Counting, &["from", "to"], limited(|limits| limits.steps = 10_000, 1));
    engine.commit().unwrap();
    let second = engine.open();
    for (space, to) in [(first, i64::MAX), (second, 5)] {
        engine.insert(space, "from", ints(&[0]), None).unwrap();
        engine.insert(space, "to", ints(&[to]), None).unwrap();
    }
    let failed: Vec<Space> = engine.commit_each().unwrap().into_iter().map(|(space, _)| space).collect();
    assert_eq!(failed, [first]);
    assert_eq!([first, second].map(|space| rows(&mut engine, space, "count").len()), [0, 6]);
}

#[test]
fn growing_terms_and_integers_are_stopped() {
    for (rule, halt) in
        [("p(s(X))", Halt::TermDepth), ("p(f(X, X))", Halt::TermSize), ("p(X * 2)", Halt::Overflow)]
    {
        let (mut engine, _) =
            start(&format!(".output p\np(1). {rule} :- p(X)."), Counting, &[], Runtime::default());
        assert_eq!(engine.commit().err().unwrap().halt, Some(halt));
    }
}
