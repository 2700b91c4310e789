//! Deferred weights wait until they are asked for, and are then those of an engine that never waited.

use crate::{ints, rows};
use chartlog_engine::semiring::Inside;
use chartlog_engine::{Demand, Engine, Options, Runtime, Space};
use chartlog_rules::{Program, Source};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

const PROGRAM: &str = "
.input edge/2, word/2
path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).
twice(X, Z) :- path(X, Y), path(Y, Z).
.key seen(I, _) order I
.key at(I, _) order I
seen(I, X) :- word(I, X).
seen(I, Y) :- word(I, X), edge(X, Y).
at(I, Y) :- seen(I, X), twice(X, Y).
at(I + 1, Y) :- at(I, X), path(X, Y) if word(I + 1, _).
loose(Y) :- word(_, X), path(X, Y).
";

fn start(deferred: &[&str], workers: usize) -> (Engine<Inside>, [Space; 3]) {
    let program = Program::parse(&Source::new("test.rules", PROGRAM)).unwrap();
    let demands = ["seen", "at", "loose"].map(|name| (name.to_owned(), Demand::Watched)).into_iter();
    let demands = demands.chain(deferred.iter().map(|&name| (name.to_owned(), Demand::Deferred))).collect();
    let options =
        Options { local: vec!["word".into()], demands, runtime: Runtime { workers, ..Runtime::default() } };
    let mut engine = Engine::new(program, Inside, options).unwrap();
    let spaces = [(); 3].map(|()| engine.open());
    engine.apply().unwrap();
    (engine, spaces)
}

#[test]
fn catching_up_gives_what_was_put_off() {
    for seed in 0..40 {
        let mut random = StdRng::seed_from_u64(seed);
        let (mut prompt, spaces) = start(&[], 1);
        let (mut lazy, _) = start(&["at", "loose"], 1 + usize::from(seed % 8 == 0));
        for step in 0..60 {
            let (space, row) =
                (spaces[random.random_range(0..3)], ints(&[0; 2].map(|_| random.random_range(0..4))));
            let (home, name) =
                if random.random_bool(0.7) { (Space::SHARED, "edge") } else { (space, "word") };
            let weight = [0.0, 0.0, 0.1, 0.15, 0.2][random.random_range(0..5)];
            for engine in [&mut prompt, &mut lazy] {
                engine.insert(home, name, &row, Some(weight.into())).unwrap();
                engine.apply().unwrap();
            }
            let catches_up = random.random_bool(0.3);
            if catches_up {
                lazy.catch_up(space).unwrap();
            }
            for name in ["seen", "at", "loose"] {
                let (expected, found) = (rows(&mut prompt, space, name), rows(&mut lazy, space, name));
                assert!(expected.keys().eq(found.keys()), "seed {seed}, step {step}: {name}");
                for (row, expected) in expected.iter().filter(|_| catches_up || name == "seen") {
                    let ratio = lazy.weight(space, name, row).unwrap().ratio(*expected);
                    assert!((ratio - 1.0).abs() < 1e-12, "seed {seed}, step {step}: {name}{row:?}");
                }
            }
        }
    }
}

#[test]
fn a_new_weight_computes_no_deferred_cell() {
    let (mut engine, [space, ..]) = start(&["at", "loose"], 1);
    (0..10).for_each(|at| engine.insert(space, "word", ints(&[at, 0]), None).unwrap());
    for (from, to) in [(0, 1), (1, 1)] {
        engine.insert(Space::SHARED, "edge", ints(&[from, to]), Some(0.5.into())).unwrap();
    }
    engine.apply().unwrap();
    let before = engine.work().cells;
    engine.insert(Space::SHARED, "edge", ints(&[1, 1]), Some(0.25.into())).unwrap();
    engine.apply().unwrap();
    assert_eq!(engine.work().cells, before);
    engine.catch_up(space).unwrap();
    // The ten that there are, and the one after them, which turns out empty.
    assert_eq!(engine.work().cells, before + 11);
}
