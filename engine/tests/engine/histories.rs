//! After any history of updates, the outputs are those that plain matrix arithmetic gives.

use crate::{ints, rows, start};
use chartlog_engine::semiring::{Inside, Wide};
use chartlog_engine::{Runtime, Space};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use std::collections::BTreeMap;

const N: usize = 6;
type Matrix = [[f64; N]; N];

const PROGRAM: &str = "
.input edge/2, other/2, blocked/1
.output left, split, node, unreached, mixed
open(X, Y) :- edge(X, Y) if not blocked(Y).
left(X, Y) :- open(X, Y).
left(X, Z) :- left(X, Y), open(Y, Z).
split(X, Y) :- edge(X, Y).
split(X, Z) :- split(X, Y), split(Y, Z).
node(X) if edge(X, _).
unreached(X, Y) if node(X), node(Y), not left(X, Y).
0.5 :: mixed(X, Z) :- left(X, Y), other(Y, Z) if split(Z, _).
";

/// Annotations that hold, that are broken by some graphs, and that say nothing useful.
const KEYS: &[&str] = &[
    "",
    ".key left(X, _), split(_, _), unreached(X, _)",
    ".key left(X, Y), split(X, Y) order Y - X",
    ".key open(X, _), left(X, Y), node(X) order X",
    ".key open(_, Y), mixed(_, Z)",
];

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    std::array::from_fn(|i| std::array::from_fn(|j| (0..N).map(|k| a[i][k] * b[k][j]).sum()))
}

fn pointwise(f: impl Fn(usize, usize) -> f64) -> Matrix {
    std::array::from_fn(|i| std::array::from_fn(|j| f(i, j)))
}

fn expected(edge: &Matrix, other: &Matrix, blocked: &[bool; N]) -> [(&'static str, Matrix); 4] {
    let open = pointwise(|i, j| if blocked[j] { 0.0 } else { edge[i][j] });
    let (mut left, mut split) = (open, *edge);
    for _ in 0..100 {
        let (longer, halves) = (product(&left, &open), product(&split, &split));
        (left, split) =
            (pointwise(|i, j| open[i][j] + longer[i][j]), pointwise(|i, j| edge[i][j] + halves[i][j]));
    }
    let leaves = |i: usize| edge[i].iter().any(|&weight| weight > 0.0);
    let unreached = pointwise(|i, j| f64::from(leaves(i) && leaves(j) && left[i][j] == 0.0));
    let through = product(&left, other);
    let mixed = pointwise(|i, j| if leaves(j) { 0.5 * through[i][j] } else { 0.0 });
    [("left", left), ("split", split), ("unreached", unreached), ("mixed", mixed)]
}

#[test]
fn updates_agree_with_matrix_arithmetic() {
    for (seed, is_dataflow) in (0..120).map(|seed| (seed, false)).chain((0..40).map(|seed| (seed, true))) {
        let mut random = StdRng::seed_from_u64(seed);
        let keys = KEYS[seed as usize % KEYS.len()];
        let local =
            [&["edge", "other", "blocked"][..], &["edge"], &["other", "blocked"], &[]][seed as usize % 4];
        let runtime = Runtime { workers: 1 + usize::from(seed % 7 == 0), is_dataflow, ..Runtime::default() };
        let (mut engine, space) = start(&format!("{PROGRAM}{keys}"), Inside, local, runtime);
        let (mut matrices, mut blocked) = ([[[0.0; N]; N]; 2], [false; N]);
        let mut reported = BTreeMap::new();
        let forwards = seed % 3 == 0;
        for step in 0..25 {
            for _ in 0..random.random_range(1..4) {
                let (mut i, mut j) = (random.random_range(0..N), random.random_range(0..N));
                let (kind, weight) =
                    (random.random_range(0..5), [0.0, 0.0, 0.01, 0.02, 0.03][random.random_range(0..5)]);
                if forwards {
                    (i, j) = (i.min(j).min(N - 2), i.max(j).max(i.min(j) + 1).min(N - 1));
                }
                let (name, row) = match kind {
                    0 => ("blocked", ints(&[i as i64])),
                    _ => (["edge", "other"][kind / 4], ints(&[i as i64, j as i64])),
                };
                if kind == 0 {
                    blocked[i] = weight > 0.0
                } else {
                    matrices[kind / 4][i][j] = weight
                }
                let home = if local.contains(&name) { space } else { Space::SHARED };
                engine.insert(home, name, row, Some(weight.into())).unwrap();
            }
            for change in engine.commit().unwrap() {
                reported.insert(
                    (change.relation.to_string(), change.row.to_vec()),
                    change.new.unwrap_or(Wide::ZERO),
                );
            }
            for (name, matrix) in expected(&matrices[0], &matrices[1], &blocked) {
                let stored = rows(&mut engine, space, name);
                for (i, j) in (0..N).flat_map(|i| (0..N).map(move |j| (i, j))) {
                    let row = ints(&[i as i64, j as i64]);
                    let found = stored.get(&row).copied().unwrap_or(Wide::ZERO);
                    let place = format!("seed {seed}, step {step}: {name}({i}, {j})");
                    assert!(
                        (found.to_f64() - matrix[i][j]).abs() <= 1e-12 * matrix[i][j],
                        "{place} is {found}, not {}",
                        matrix[i][j]
                    );
                    assert_eq!(
                        reported.get(&(name.to_owned(), row)).copied().unwrap_or(Wide::ZERO),
                        found,
                        "{place}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_broken_order_is_noticed() {
    let (mut engine, space) = start(&format!("{PROGRAM}{}", KEYS[2]), Inside, &["edge"], Runtime::default());
    for (edge, disorders) in [([0, 1], 0), ([1, 2], 0), ([2, 0], 1)] {
        engine.insert(space, "edge", ints(&edge), Some(0.1.into())).unwrap();
        engine.commit().unwrap();
        assert_eq!(engine.work().disorders, disorders);
    }
    let lap = engine.weight(space, "left", &ints(&[0, 0])).unwrap().to_f64();
    assert!((lap - 0.001 / 0.999).abs() < 1e-15);
}
