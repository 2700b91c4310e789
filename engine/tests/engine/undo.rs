//! A refused update changes nothing, and costs what it tried to do.

use crate::{ints, rows, start};
use chartlog_engine::semiring::Counting;
use chartlog_engine::{Halt, Runtime, Space};

const PATHS: &str = "
.input edge/2, factor/1
.output path, scaled
path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).
scaled(Y * F) :- path(0, Y), factor(F).
";

#[test]
fn taking_an_update_back_derives_nothing() {
    let (mut engine, space) = start(PATHS, Counting, &["edge", "factor"], Runtime::default());
    for from in 0..200 {
        engine.insert(space, "edge", ints(&[from, from + 1]), None).unwrap();
    }
    engine.commit().unwrap();
    let (before, fresh) = (rows(&mut engine, space, "path"), engine.work().rows);
    assert_eq!(before.len(), 200 * 201 / 2);

    engine.remove(space, "edge", ints(&[199, 200])).unwrap();
    engine.insert(space, "edge", ints(&[0, 1]), Some(3.0.into())).unwrap();
    engine.insert(space, "factor", ints(&[i64::MAX]), None).unwrap();
    assert_eq!(engine.commit().err().unwrap().halt, Some(Halt::Overflow));
    assert!(engine.work().rows - fresh < fresh / 20);
    assert_eq!(rows(&mut engine, space, "path"), before);
    assert!(engine.contains(space, "edge", &ints(&[199, 200])).unwrap());
    assert!(!engine.contains(space, "factor", &ints(&[i64::MAX])).unwrap());
}

#[test]
fn a_refusal_on_one_worker_is_undone_on_all() {
    let (mut engine, small) = start(PATHS, Counting, &["edge"], Runtime { workers: 2, ..Runtime::default() });
    let large = engine.open();
    engine.insert(small, "edge", ints(&[0, 1]), None).unwrap();
    engine.insert(large, "edge", ints(&[0, 2]), None).unwrap();
    engine.commit().unwrap();

    engine.insert(Space::SHARED, "factor", ints(&[i64::MAX]), None).unwrap();
    assert_eq!(engine.commit().err().unwrap().halt, Some(Halt::Overflow));
    engine.insert(Space::SHARED, "factor", ints(&[5]), None).unwrap();
    engine.commit().unwrap();
    for (space, scaled) in [(small, 5), (large, 10)] {
        assert_eq!(rows(&mut engine, space, "scaled").into_keys().collect::<Vec<_>>(), [ints(&[scaled])]);
    }
}
