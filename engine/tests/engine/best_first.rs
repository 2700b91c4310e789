//! Under `tropical`, any history of updates leaves the distances that Floyd and Warshall's algorithm gives.

use crate::{ints, rows, start};
use chartlog_engine::semiring::Tropical;
use chartlog_engine::{Demand, Engine, Options, Runtime};
use chartlog_rules::{Program, Source};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use std::collections::BTreeMap;

const N: usize = 7;
const NONE: f64 = f64::INFINITY;

/// Four ways to say the same. In the last a condition reads the recursion.
const PROGRAM: &str = "
.input edge/2, closed/1
.output left, split, hop, guarded
open(X, Y) :- edge(X, Y) if not closed(Y).
left(X, Y) :- edge(X, Y) if not closed(Y).
left(X, Z) :- left(X, Y), edge(Y, Z) if not closed(Z), edge(_, Z).
split(X, Y) :- open(X, Y).
split(X, Z) :- split(X, Y), split(Y, Z).
hop(X, Y) :- open(X, Y).
1 :: dear(X, Z) :- hop(X, Y), open(Y, Z).
same(X, Z) :- hop(X, Y), open(Y, Z).
hop(X, Y) :- dear(X, Y).
hop(X, Y) :- same(X, Y).
guarded(X, Y) :- open(X, Y).
leaves(X) if guarded(X, _).
guarded(X, Z) :- guarded(X, Y), open(Y, Z) if leaves(Y), guarded(_, Y).
";

fn distances(edges: &[[f64; N]; N], closed: &[bool; N]) -> BTreeMap<Vec<chartlog_rules::Term>, f64> {
    let mut best =
        edges.map(|from| std::array::from_fn::<_, N, _>(|to| if closed[to] { NONE } else { from[to] }));
    let pairs = || (0..N).flat_map(|from| (0..N).map(move |to| (from, to)));
    for via in 0..N {
        for (from, to) in pairs() {
            best[from][to] = best[from][to].min(best[from][via] + best[via][to]);
        }
    }
    let reached = pairs().filter(|&(from, to)| best[from][to] < NONE);
    reached.map(|(from, to)| (ints(&[from as i64, to as i64]), best[from][to])).collect()
}

#[test]
fn updates_agree_with_floyd_and_warshall() {
    let program = Program::parse(&Source::new("test.rules", PROGRAM)).unwrap();
    let outputs = ["left", "split", "hop", "guarded"];
    for seed in 0..150 {
        let demands = outputs.map(|name| (name.to_owned(), Demand::Reported)).into();
        let options = Options { local: vec!["edge".into(), "closed".into()], demands, ..Options::default() };
        let mut engine = Engine::new(program.clone(), Tropical, options).unwrap();
        let (space, mut random) = (engine.open(), StdRng::seed_from_u64(seed));
        let (mut edges, mut closed, mut reported) = ([[NONE; N]; N], [false; N], BTreeMap::new());
        for step in 0..40 {
            for _ in 0..random.random_range(1..5) {
                let (from, to) = (random.random_range(0..N), random.random_range(0..N));
                if random.random_bool(0.1) {
                    closed[to] = !closed[to];
                    let (row, is_closed) = (ints(&[to as i64]), closed[to]);
                    if is_closed {
                        engine.insert(space, "closed", row, None)
                    } else {
                        engine.remove(space, "closed", row)
                    }
                    .unwrap();
                    continue;
                }
                let cost = [NONE, NONE, NONE, NONE, 0.0, 0.0, 1.0, 2.0, 5.0][random.random_range(0..9)];
                edges[from][to] = cost;
                let row = ints(&[from as i64, to as i64]);
                if cost < NONE {
                    engine.insert(space, "edge", row, Some(cost.into()))
                } else {
                    engine.remove(space, "edge", row)
                }
                .unwrap();
            }
            for change in engine.commit().unwrap() {
                let rows: &mut BTreeMap<_, _> = reported.entry(change.relation.to_string()).or_default();
                let old = match change.new {
                    Some(cost) => rows.insert(change.row.to_vec(), cost),
                    None => rows.remove(&*change.row),
                };
                assert_ne!(old, change.new, "seed {seed}, step {step}: only a change is reported");
            }
            let expected = distances(&edges, &closed);
            for name in outputs {
                assert_eq!(rows(&mut engine, space, name), expected, "seed {seed}, step {step}: {name}");
                assert_eq!(
                    *reported.entry(name.to_owned()).or_default(),
                    expected,
                    "seed {seed}, step {step}"
                );
            }
        }
    }
}

#[test]
fn a_negative_cost_may_come_and_go() {
    let rules = ".input e/2\n.output o\no(0). o(Y) :- o(X), e(X, Y).";
    let (mut engine, space) = start(rules, Tropical, &["e"], Runtime::default());
    let mut set = |edges: &[(i64, i64, f64)]| {
        for &(from, to, cost) in edges {
            engine.insert(space, "e", ints(&[from, to]), Some(cost.into())).unwrap();
        }
        engine.commit().unwrap();
        Vec::from_iter(rows(&mut engine, space, "o").into_values())
    };
    assert_eq!(set(&[(0, 1, 2.0), (1, 2, 1.0), (2, 1, 1.0)]), [0.0, 2.0, 3.0]);
    assert_eq!(set(&[(1, 2, -1.0)]), [0.0, 2.0, 1.0]);
    assert_eq!(set(&[(0, 1, 5.0)]), [0.0, 5.0, 4.0]);
    assert_eq!(set(&[(1, 2, -2.0)]), [0.0, f64::NEG_INFINITY, f64::NEG_INFINITY]);
    assert_eq!(set(&[(1, 2, 3.0)]), [0.0, 5.0, 8.0]);
}
