//! Kernels whose links are a dense matrix, against the same sums written out in logarithms.

use crate::{ints, start};
use chartlog_engine::semiring::{Inside, Semiring, Viterbi, Wide};
use chartlog_engine::{Runtime, Space};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

const N: usize = 19;
const STEPS: i64 = 4;
const NONE: f64 = f64::NEG_INFINITY;

/// One probe is read for each band, and one for each head.
const PROGRAM: &str = "
.input first/1, next/2, seen/2, join/3
.output state
.key state(T, _), shown(T, _) order T
state(0, A) :- first(A).
shown(T, A) :- seen(T, A).
state(U, A) :- join(A, X, Y), state(T, X), state(T, Y), shown(U, A) if next(T, U).
";

fn check<S: Semiring<Weight = Wide>>(semiring: S, plus: fn(f64, f64) -> f64) {
    for seed in 0..8 {
        let mut random = StdRng::seed_from_u64(seed);
        let (mut engine, space) =
            start(PROGRAM, semiring.clone(), &["first", "next", "seen"], Runtime::default());
        // Some seeds spread the weights far beyond the range of an `f64`.
        let mut fact = |space, relation: &str, row: &[usize], range: f64| {
            let ln = if random.random_bool(0.2) { NONE } else { -range * random.random::<f64>() };
            let row: Vec<i64> = row.iter().map(|&column| column as i64).collect();
            engine.insert(space, relation, ints(&row), Some(Wide::from_ln(ln))).unwrap();
            ln
        };
        let (shared, local) = [(3.0, 3.0), (3.0, 900.0), (330.0, 330.0), (334.0, 3.0)][seed as usize % 4];
        let triples = (0..N * N * N).map(|at| [at / N / N, at / N % N, at % N]);
        let joins: Vec<_> = triples.map(|row| (row, fact(Space::SHARED, "join", &row, shared))).collect();
        let mut states = vec![(0..N).map(|a| fact(space, "first", &[a], local)).collect::<Vec<_>>()];
        for time in 1..=STEPS as usize {
            let mut state: Vec<f64> = vec![NONE; N];
            for &([a, x, y], ln) in &joins {
                state[a] = plus(state[a], ln + states[time - 1][x] + states[time - 1][y]);
            }
            states.push((0..N).map(|a| state[a] + fact(space, "seen", &[time, a], local)).collect());
        }
        (0..STEPS).for_each(|time| engine.insert(space, "next", ints(&[time, time + 1]), None).unwrap());
        engine.commit().unwrap();
        for (state, time) in states.iter().zip(0..) {
            for (&expected, a) in state.iter().zip(0..) {
                let found =
                    engine.weight(space, "state", &ints(&[time, a])).map_or(NONE, |weight| weight.ln());
                assert!(
                    found == expected || (found - expected).abs() < 1e-9,
                    "seed {seed}: {found} is not {expected}"
                );
            }
        }
    }
}

#[test]
fn dense_sums_are_exact_at_any_scale() {
    check(Inside, |a, b| if a.min(b) == NONE { a.max(b) } else { a.max(b) + (-(a - b).abs()).exp().ln_1p() });
    check(Viterbi, f64::max);
}

#[test]
fn a_diverging_weight_reaches_only_its_own_heads() {
    let program = "
        .input first/1, loop/1, arc/2
        .output after
        .key before(_)
        before(X) :- first(X).
        before(X) :- loop(X), before(X).
        after(A) :- arc(X, A), before(X).";
    let (mut engine, space) = start(program, Inside, &["first"], Runtime::default());
    engine.insert(Space::SHARED, "loop", ints(&[20]), None).unwrap();
    for from in 0..21 {
        for to in (0..16).filter(|to| (from, to) != (20, &3)) {
            engine.insert(Space::SHARED, "arc", ints(&[from, to]), Some(0.5.into())).unwrap();
        }
    }
    // The second time, every row's links are known.
    for space in [space, engine.open()] {
        (0..21).for_each(|from| engine.insert(space, "first", ints(&[from]), None).unwrap());
        engine.commit().unwrap();
        let after = |to| engine.weight(space, "after", &ints(&[to])).unwrap().to_f64();
        assert_eq!([after(3), after(4)], [10.0, f64::INFINITY]);
    }
}
