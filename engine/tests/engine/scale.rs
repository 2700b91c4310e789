//! Work and memory are in proportion to what a program says. The limits are the measure, not a clock.

use crate::{ints, rows, start};
use chartlog_engine::semiring::{Boolean, Counting, Inside, Semiring, Tropical, Wide};
use chartlog_engine::{Engine, Halt, Profile, Runtime, Space};

const REACH: &str = "o(0). o(Y) :- o(X), e(X, Y).";
const SPLIT: &str = "o(X, Y) :- e(X, Y). o(X, Z) :- o(X, Y), o(Y, Z).";

fn limited(steps: u64, megabytes: usize) -> Runtime {
    let mut runtime = Runtime::default();
    runtime.limits.steps = steps;
    runtime.limits.chart_size = megabytes;
    runtime
}

/// An engine for `rules` over the input `e`, which has the output `o`.
fn run<S: Semiring>(
    rules: &str,
    semiring: S,
    runtime: Runtime,
    edges: impl Iterator<Item = (i64, i64, f64)>,
) -> (Engine<S>, Space) {
    let (mut engine, space) = start(&format!(".input e/2\n.output o\n{rules}"), semiring, &["e"], runtime);
    engine.apply().unwrap();
    for (from, to, weight) in edges {
        engine.insert(space, "e", ints(&[from, to]), Some(weight.into())).unwrap();
    }
    engine.apply().unwrap();
    (engine, space)
}

/// The rows that are worked on, and those that change, when some edges get weights or go.
fn update<S: Semiring>(
    engine: &mut Engine<S>,
    space: Space,
    edges: &[(i64, i64, Option<f64>)],
) -> (u64, usize) {
    let before = engine.work().rows;
    for &(from, to, weight) in edges {
        match weight {
            Some(weight) => engine.insert(space, "e", ints(&[from, to]), Some(weight.into())).unwrap(),
            None => engine.remove(space, "e", ints(&[from, to])).unwrap(),
        }
    }
    let changes = engine.commit().unwrap().len();
    (engine.work().rows - before, changes)
}

#[test]
fn an_edge_that_is_on_no_best_path_costs_nothing() {
    for cost in [0.0, 1.0] {
        let (mut engine, space) =
            run(REACH, Tropical, Runtime::default(), (0..5000).map(|at| (at, at + 1, cost)));
        for weight in [Some(1000.0), Some(2000.0), Some(500.0), None] {
            let (work, changes) = update(&mut engine, space, &[(0, 2, weight)]);
            assert!(work <= 2 && changes == 0, "{work}, {changes}");
        }
    }
}

#[test]
fn a_sum_that_comes_out_as_it_was_stops_a_change() {
    let edges =
        [(0, -1, 0.25), (-1, 1, 1.0), (0, 1, 0.75)].into_iter().chain((1..5000).map(|at| (at, at + 1, 1.0)));
    let (mut engine, space) = run(REACH, Inside, Runtime::default(), edges);
    let (work, changes) = update(&mut engine, space, &[(0, -1, Some(0.5)), (0, 1, Some(0.5))]);
    assert!(work < 50 && changes == 1, "{work}, {changes}");
    assert_eq!(update(&mut engine, space, &[(0, 1, Some(1.0))]).1, 5000);
}

#[test]
fn an_existence_test_takes_linear_time() {
    let star = || (1..=5000).flat_map(|tip| [(0, tip, 1.0), (tip, 0, 1.0)]);
    for rules in [
        "o(X) if e(X, Y), e(Y, _).",
        "o(X) if e(X, _), e(_, _).",
        "o(X) :- e(X, 0) if e(_, 0), e(0, _). o(0).",
    ] {
        let (mut engine, space) = run(rules, Counting, limited(500_000, 2000), star());
        assert!(
            rows(&mut engine, space, "o").values().map(|count| count.to_u64()).eq([Some(1); 5001]),
            "{rules}"
        );
        assert!(update(&mut engine, space, &[(0, 1, None), (0, 5001, Some(1.0))]).0 < 10, "{rules}");
        let all = Vec::from_iter(star().map(|(from, to, _)| (from, to, None)));
        assert!(update(&mut engine, space, &all).1 >= 5000, "{rules}");
    }
}

#[test]
fn derivations_are_not_kept() {
    const N: i64 = 120;
    let ring = || (0..N).map(|at| (at, (at + 1) % N, 1.0));
    let (mut engine, space) = run(SPLIT, Tropical, limited(u64::MAX, 8), ring());
    let costs = (0..N).flat_map(|from| (0..N).map(move |to| ((to - from - 1).rem_euclid(N) + 1) as f64));
    assert!(rows(&mut engine, space, "o").into_values().eq(costs));
    let (mut engine, space) = run(SPLIT, Counting, limited(u64::MAX, 64), ring());
    assert!(rows(&mut engine, space, "o").values().all(|count| count.is_infinite()));

    // A path of n + 1 edges can be split in Catalan's C(n) ways.
    let (mut engine, space) = run(SPLIT, Inside, limited(u64::MAX, 96), (0..250).map(|at| (at, at + 1, 1.0)));
    let mut catalan = 1.0;
    for n in 0..250 {
        let found = engine.weight(space, "o", &ints(&[0, n + 1])).unwrap().to_f64();
        assert!((found / catalan - 1.0).abs() < 1e-12, "{n}");
        catalan *= (4 * n + 2) as f64 / (n + 2) as f64;
    }
    assert_eq!(update(&mut engine, space, &[(249, 250, None)]).1, 250);
}

#[test]
fn a_large_sparse_cycle_is_summed_or_diverges() {
    const N: i64 = 10_000;
    let rules = "o(0). o((X + 1) mod 10000) :- o(X), e(0, 0).
        o((7 * X + 3) mod 10000) :- o(X), e(0, 0). o((31 * X + 5) mod 10000) :- o(X), e(0, 0).";
    // Each row passes on three times the weight, so all of them together are a geometric series.
    for (weight, tolerance) in [(0.28, 1e-13), (0.333_333, 1e-8), (0.34, 0.0)] {
        let (mut engine, space) = run(rules, Inside, Runtime::default(), [(0, 0, weight)].into_iter());
        let values = Vec::from_iter(rows(&mut engine, space, "o").into_values().map(Wide::to_f64));
        if tolerance == 0.0 {
            assert_eq!(values, [f64::INFINITY; N as usize]);
            continue;
        }
        assert!((values.iter().sum::<f64>() * (1.0 - 3.0 * weight) - 1.0).abs() < tolerance, "{weight}");
        let mut again = vec![0.0; N as usize];
        again[0] = 1.0;
        for (from, value) in (0..).zip(&values) {
            for to in [from + 1, 7 * from + 3, 31 * from + 5] {
                again[(to % N) as usize] += weight * value;
            }
        }
        assert!(
            again.iter().zip(&values).all(|(again, value)| (again / value - 1.0).abs() < 1e-13),
            "{weight}"
        );
    }
}

#[test]
fn facts_count_against_the_limits() {
    for (runtime, halt) in [(limited(u64::MAX, 1), Halt::ChartSize), (limited(1000, 2000), Halt::Steps)] {
        let (mut engine, space) = run("o(X) if e(X, -1).", Boolean, runtime, [(1, -1, 1.0)].into_iter());
        (0..50_000).for_each(|at| engine.insert(space, "e", ints(&[at, at]), None).unwrap());
        assert_eq!(engine.check_staged(space).is_err(), halt == Halt::ChartSize);
        assert_eq!(engine.apply().unwrap_err().halt, Some(halt));
        assert_eq!(update(&mut engine, space, &[(1, -1, None), (2, -1, Some(1.0))]).1, 2);
    }
}

#[test]
fn a_profile_counts_the_rows_of_each_rule() {
    let profile = Profile::default();
    let runtime = Runtime { profile: Some(profile.clone()), ..Runtime::default() };
    run(
        "o(X, Y) :- e(X, Y).\no(X, Z) :- o(X, Y), e(Y, Z).",
        Boolean,
        runtime,
        (0..100).map(|at| (at, at + 1, 1.0)),
    );
    let mut rules = profile.rules();
    assert!(rules.is_sorted_by(|a, b| a.time >= b.time));
    rules.sort_by_key(|cost| cost.rows);
    assert_eq!((&*rules[0].place, &*rules[1].rule), ("test.rules:3", "o(X, Z) :- o(X, Y), e(Y, Z)."));
    assert!((100..400).contains(&rules[0].rows) && (5050..20_000).contains(&rules[1].rows), "{profile}");
}
