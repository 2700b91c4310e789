//! The dataflow runtime agrees with the embedded one, on threads and in processes.

use crate::programs::{INPUTS, OUTPUTS, program};
use crate::{ints, rows, start};
use chartlog_engine::semiring::{Boolean, Count, Counting, Inside, Semiring, Tropical, Viterbi, Wide};
use chartlog_engine::{Cluster, Engine, Halt, Runtime, Space};
use chartlog_rules::Term;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use std::collections::BTreeMap;
use std::net::TcpListener;
use std::time::Duration;

fn dataflow(workers: usize) -> Runtime {
    Runtime { workers, is_dataflow: true, ..Runtime::default() }
}

/// Process 0 of a cluster on loopback, whose other processes are threads of this one.
fn cluster(processes: usize) -> Runtime {
    let listeners: Vec<_> = (0..processes).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let hosts: Vec<String> = listeners.into_iter().map(|it| it.local_addr().unwrap().to_string()).collect();
    for process in 1..processes {
        let hosts = hosts.clone();
        std::thread::spawn(move || drop(Cluster::join(&hosts, process, 1, &[]).unwrap()));
    }
    Runtime { cluster: Some(Cluster::join(&hosts, 0, 1, &[]).unwrap()), ..dataflow(1) }
}

fn node(number: i64) -> Term {
    match number % 3 {
        0 => number.into(),
        1 => format!("n{number}").as_str().into(),
        _ => Term::compound("f", [Term::Int(number << 40)]),
    }
}

/// Follows a random history of a random program on both runtimes, in two spaces.
fn compare<S: Semiring>(
    seed: u64,
    semiring: &S,
    weights: &[f64],
    runtime: &Runtime,
    agree: impl Fn(&S::Weight, &S::Weight) -> bool,
) where
    S::Weight: std::fmt::Debug,
{
    let mut random = StdRng::seed_from_u64(seed);
    let text = program(&mut random);
    let local: Vec<&str> = INPUTS
        .iter()
        .map(|input| input.0)
        .filter(|_| !seed.is_multiple_of(3) && random.random_bool(0.6))
        .collect();
    let mut engines =
        [Runtime::default(), runtime.clone()].map(|runtime| start(&text, semiring.clone(), &local, runtime));
    let spaces = [engines[0].1, engines[0].0.open()];
    engines[1].0.open();
    let mut reported = [BTreeMap::new(), BTreeMap::new()];
    for step in 0..8 {
        for _ in 0..if step == 0 { 20 } else { 3 } {
            let (name, arity) = INPUTS[random.random_range(0..INPUTS.len())];
            let row: Vec<Term> = (0..arity).map(|_| node(random.random_range(0..5))).collect();
            let space = if local.contains(&name) { spaces[random.random_range(0..2)] } else { Space::SHARED };
            let weight = random
                .random_bool(if step == 0 { 1.0 } else { 0.5 })
                .then(|| weights[random.random_range(0..weights.len())]);
            for (engine, _) in &mut engines {
                match weight {
                    Some(weight) => engine.insert(space, name, &row, Some(weight.into())).unwrap(),
                    None => engine.remove(space, name, &row).unwrap(),
                }
            }
        }
        for ((engine, _), reported) in engines.iter_mut().zip(&mut reported) {
            for change in engine.commit().unwrap() {
                let key = (change.space, change.relation, change.row);
                reported.remove(&key);
                reported.extend(change.new.map(|weight| (key, weight)));
            }
        }
        let place = format!("seed {seed}, step {step}, local {local:?}\n{text}");
        assert_eq!(Vec::from_iter(reported[0].keys()), Vec::from_iter(reported[1].keys()), "{place}");
        for (space, (name, _)) in spaces.into_iter().flat_map(|space| OUTPUTS.map(|output| (space, output))) {
            let [expected, found] = engines.each_mut().map(|(engine, _)| rows(engine, space, name));
            let is_same = expected.len() == found.len()
                && expected.iter().zip(&found).all(|(a, b)| a.0 == b.0 && agree(a.1, b.1));
            assert!(is_same, "{name} is {found:?}, not {expected:?}: {place}");
        }
    }
}

fn compare_all(seeds: std::ops::Range<u64>, runtime: &Runtime) {
    let close = |a: &Wide, b: &Wide| a == b || (a.ratio(*b) - 1.0).abs() < 1e-9;
    for seed in seeds {
        match seed % 5 {
            0 => compare(seed, &Boolean, &[1.0], runtime, bool::eq),
            1 => compare(seed, &Counting, &[1.0], runtime, Count::eq),
            2 => compare(seed, &Inside, &[0.011, 0.023, 0.31], runtime, close),
            3 => compare(seed, &Viterbi, &[0.5, 0.25, 0.125, 1.0, 0.5, 0.75, 0.5, 2.0], runtime, close),
            _ => compare(seed, &Tropical, &[1.0, 2.0, 3.0, 0.0, 5.0, 4.0, 7.0, -1.0], runtime, f64::eq),
        }
    }
}

#[test]
fn random_programs_agree_on_threads() {
    for (workers, seeds) in [(1, 0..150), (2, 150..210), (4, 210..240)] {
        compare_all(seeds, &dataflow(workers));
    }
}

#[test]
fn random_programs_agree_in_processes() {
    for (processes, seeds) in [(2, 300..320), (3, 320..335)] {
        compare_all(seeds, &cluster(processes));
    }
}

const RUNAWAYS: &str = "
.input edge/2, start/1, wide/1, factor/1, grow/1
.output path, n, product, scaled, deep
path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).
n(X) :- start(X).
n(X + 1) :- n(X).
product(A, B, C) :- wide(A), wide(B), wide(C).
scaled(Y * F) :- path(0, Y), factor(F).
deep(X) :- grow(X).
deep(f(X, X)) :- deep(X).
";

#[test]
fn a_refusal_changes_nothing() {
    for (workers, local) in [(1, &[][..]), (3, &["edge", "start", "wide", "factor", "grow"])] {
        let limited = |steps, chart_size, timeout| {
            let mut runtime = dataflow(workers);
            runtime.limits.steps = steps;
            runtime.limits.chart_size = chart_size;
            runtime.limits.timeout = timeout;
            runtime
        };
        for (runtime, input, values, halt) in [
            (limited(100_000, 2000, None), "start", 0..1, Halt::Steps),
            (limited(u64::MAX, 4, None), "wide", 0..2000, Halt::ChartSize),
            (limited(u64::MAX, 2000, Some(Duration::from_secs(2))), "start", 0..1, Halt::Timeout),
            (dataflow(workers), "factor", i64::MAX - 1..i64::MAX, Halt::Overflow),
            (dataflow(workers), "grow", 0..1, Halt::TermSize),
        ] {
            let (mut engine, space) = start(RUNAWAYS, Counting, local, runtime);
            let space = if local.is_empty() { Space::SHARED } else { space };
            (0..10).for_each(|from| engine.insert(space, "edge", ints(&[from, from + 1]), None).unwrap());
            engine.commit().unwrap();

            engine.remove(space, "edge", ints(&[4, 5])).unwrap();
            values.for_each(|value| engine.insert(space, input, ints(&[value]), None).unwrap());
            assert_eq!(engine.commit().err().unwrap().halt, Some(halt));
            let sizes = |engine: &mut Engine<Counting>| {
                ["path", "n", "product", "scaled", "deep"].map(|name| rows(engine, space, name).len())
            };
            assert_eq!(sizes(&mut engine), [55, 0, 0, 0, 0], "{halt:?}");

            engine.insert(space, "edge", ints(&[10, 11]), None).unwrap();
            engine.insert(space, "wide", ints(&[0]), None).unwrap();
            assert_eq!(engine.commit().unwrap().len(), 11 + 1, "{halt:?}");
            assert_eq!(sizes(&mut engine), [66, 0, 1, 0, 0], "{halt:?}");
        }
    }
}

#[test]
fn rows_that_are_never_there_together_do_not_overflow() {
    let (mut engine, _) = start(RUNAWAYS, Boolean, &[], dataflow(2));
    engine.insert(Space::SHARED, "edge", ints(&[0, 1 << 62]), None).unwrap();
    engine.commit().unwrap();
    engine.remove(Space::SHARED, "edge", ints(&[0, 1 << 62])).unwrap();
    engine.insert(Space::SHARED, "edge", ints(&[0, 2]), None).unwrap();
    engine.insert(Space::SHARED, "factor", ints(&[4]), None).unwrap();
    engine.commit().unwrap();
    assert_eq!(Vec::from_iter(rows(&mut engine, Space::SHARED, "scaled").into_keys()), [ints(&[8])]);
}

#[test]
fn one_space_is_refused_alone() {
    let (mut engine, bad) = start(RUNAWAYS, Boolean, &["edge", "factor"], dataflow(2));
    engine.commit().unwrap();
    let good = engine.open();
    for (space, factor) in [(bad, i64::MAX), (good, 3)] {
        engine.insert(space, "edge", ints(&[0, 2]), None).unwrap();
        engine.insert(space, "factor", ints(&[factor]), None).unwrap();
    }
    assert_eq!(Vec::from_iter(engine.commit_each().unwrap().into_iter().map(|failure| failure.0)), [bad]);
    assert_eq!([bad, good].map(|space| engine.weight(space, "scaled", &ints(&[6])).is_some()), [false, true]);
    assert!(rows(&mut engine, bad, "path").is_empty());
}

#[test]
fn many_facts_go_in_and_come_out_as_streams() {
    let (mut engine, _) = start(".input a/1\n.output b\nb(X) :- a(X).", Boolean, &[], dataflow(3));
    let stage = |engine: &mut Engine<Boolean>| {
        (0..70_000).rev().for_each(|at| engine.insert(Space::SHARED, "a", ints(&[at]), None).unwrap())
    };
    stage(&mut engine);
    assert!(engine.contains(Space::SHARED, "a", &ints(&[69_999])).unwrap());
    engine.discard();
    assert!(engine.commit().unwrap().is_empty());

    stage(&mut engine);
    engine.remove(Space::SHARED, "a", ints(&[69_999])).unwrap();
    engine.apply().unwrap();
    let mut found = Vec::new();
    let keep = |row: &[Term], _: &bool| {
        found.push(row[0].as_int().unwrap());
        true
    };
    engine.each_row(Space::SHARED, "b", keep).unwrap();
    assert!(found.into_iter().eq(0..69_999));
}
