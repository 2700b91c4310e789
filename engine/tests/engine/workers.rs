//! Several workers give the results that closed forms do.

use crate::{ints, rows, start};
use chartlog_engine::semiring::{Boolean, Counting, Inside, Semiring};
use chartlog_engine::{Engine, Halt, Runtime, Space};
use chartlog_rules::Term;

const WORKERS: [usize; 3] = [2, 3, 4];

fn runtime(workers: usize) -> Runtime {
    Runtime { workers, ..Runtime::default() }
}

fn node(number: i64) -> Term {
    Term::compound("node", [Term::from_field(&format!("n{number}")), Term::Int(number << 40)])
}

/// `chains` separate chains of `length` edges each.
fn link<S: Semiring>(engine: &mut Engine<S>, space: Space, chains: i64, length: i64) {
    for number in (0..chains * (length + 1)).filter(|number| number % (length + 1) != length) {
        engine.insert(space, "edge", [node(number), node(number + 1)], None).unwrap();
    }
}

const CLOSURE: &str = "
.input edge/2
.output path, apart, trail
path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), path(Y, Z).
apart(X, Y) :- path(X, Y) if not edge(X, Y).
trail(Y, [Y, X]) :- edge(X, Y).
trail(Z, [Z|Before]) :- trail(Y, Before), edge(Y, Z).
";

fn sizes(engine: &mut Engine<Boolean>, space: Space) -> [usize; 3] {
    ["path", "apart", "trail"].map(|relation| rows(engine, space, relation).len())
}

#[test]
fn tables_are_kept_up_to_date() {
    for workers in WORKERS {
        let (mut engine, space) = start(CLOSURE, Boolean, &["edge"], runtime(workers));
        if workers > 2 {
            engine.commit().unwrap();
        }
        link(&mut engine, space, 300, 10);
        assert_eq!(engine.commit().unwrap().len(), 300 * (55 + 45 + 55));
        assert!(engine.weight(space, "path", &[node(11), node(21)]).is_some());
        assert!(engine.weight(space, "trail", &[node(2), Term::list([2, 1, 0].map(node))]).is_some());

        // One chain becomes one of 4 edges and one of 5.
        engine.remove(space, "edge", [node(4), node(5)]).unwrap();
        engine.commit().unwrap();
        assert_eq!(sizes(&mut engine, space), [299 * 55 + 10 + 15, 299 * 45 + 6 + 10, 299 * 55 + 10 + 15]);
    }
}

#[test]
fn one_chain_is_closed() {
    let (mut engine, space) = start(CLOSURE, Boolean, &["edge"], runtime(2));
    link(&mut engine, space, 1, 60);
    engine.commit().unwrap();
    assert_eq!(sizes(&mut engine, space)[0], 60 * 61 / 2);
}

#[test]
fn cells_count_the_paths_of_a_ladder() {
    let program = "
        .input edge/2
        .output path
        .key path(X, _)
        path(X, Y) :- edge(X, Y).
        path(X, Z) :- path(X, Y), edge(Y, Z).";
    for workers in WORKERS {
        let (mut engine, space) = start(program, Counting, &["edge"], runtime(workers));
        // A ladder: each node leads to the next two, so the paths are counted by Fibonacci's numbers.
        for (from, step) in (0..80).flat_map(|from| [(from, 1), (from, 2)]) {
            engine.insert(space, "edge", [node(from), node(from + step)], None).unwrap();
        }
        engine.commit().unwrap();
        let mut fibonacci = (1, 2);
        for distance in 1..80 {
            for from in 0..80 - distance {
                let count = engine.weight(space, "path", &[node(from), node(from + distance)]);
                assert_eq!(count.unwrap().to_u64(), Some(fibonacci.0));
            }
            fibonacci = (fibonacci.1, fibonacci.0 + fibonacci.1);
        }
    }
}

/// Each cell reads all those before it.
const RUNNING_SUMS: &str = "
.input first/2, step/2
.output sum
.key sum(J, _) order J
sum(J, K) :- first(J, K).
sum(J, K) :- sum(I, K) if step(I, J).
";

fn running_sums(runtime: Runtime, backwards: bool) -> (Engine<Inside>, Space) {
    let (mut engine, space) = start(RUNNING_SUMS, Inside, &["first", "step"], runtime);
    for kind in 0..1500 {
        engine.insert(space, "first", [0.into(), node(kind)], Some((kind as f64 + 1.0).into())).unwrap();
    }
    for (from, to) in (0..60).flat_map(|to| (0..to).map(move |from| (from, to))) {
        engine.insert(space, "step", ints(&[from, to]), None).unwrap();
    }
    if backwards {
        engine.insert(space, "step", ints(&[59, 61]), None).unwrap();
        engine.insert(space, "step", ints(&[61, 60]), None).unwrap();
    }
    (engine, space)
}

#[test]
fn heavy_cells_are_summed_even_if_their_order_breaks() {
    let mut cramped = runtime(4);
    cramped.limits.chart_size = 4;
    for (runtime, backwards) in [(runtime(2), false), (runtime(3), true), (cramped, false)] {
        let (mut engine, space) = running_sums(runtime, backwards);
        engine.commit().unwrap();
        assert_eq!(engine.work().disorders, u64::from(backwards));
        for (position, kind) in [(1, 0), (25, 7), (59, 1499)] {
            let sum = engine.weight(space, "sum", &[position.into(), node(kind)]).unwrap().to_f64();
            let expected = (kind as f64 + 1.0) * 2_f64.powi(position as i32 - 1);
            assert!((sum / expected - 1.0).abs() < 1e-12, "{sum} is not {expected}");
        }
    }
}

#[test]
fn a_refused_update_changes_nothing() {
    for (halt, steps, chart_size) in [(Halt::Steps, 200_000, 2000), (Halt::ChartSize, u64::MAX, 8)] {
        let mut runtime = runtime(3);
        (runtime.limits.steps, runtime.limits.chart_size) = (steps, chart_size);
        let (mut engine, space) = start(CLOSURE, Boolean, &["edge"], runtime);
        engine.commit().unwrap();
        link(&mut engine, space, 1, 3000);
        assert_eq!(engine.commit().err().unwrap().halt, Some(halt));
        assert_eq!(sizes(&mut engine, space), [0; 3]);

        link(&mut engine, space, 300, 2);
        engine.commit().unwrap();
        assert_eq!(sizes(&mut engine, space), [900, 300, 900]);
    }
}
