//! The engine on plain rule programs.

mod best_first;
mod dataflow;
mod deferred;
mod dense;
mod histories;
mod kernels;
mod laws;
mod limits;
mod open;
mod programs;
mod scale;
mod undo;
mod values;
mod workers;

use chartlog_engine::semiring::Semiring;
use chartlog_engine::{Demand, Engine, Options, Runtime, Space};
use chartlog_rules::{Program, Source, Term};
use std::collections::BTreeMap;

/// An engine that watches the program's outputs, and a space for the inputs named in `local`.
fn start<S: Semiring>(text: &str, semiring: S, local: &[&str], runtime: Runtime) -> (Engine<S>, Space) {
    let program = Program::parse(&Source::new("test.rules", text)).unwrap();
    let outputs = program.relations().iter().filter(|relation| relation.output);
    let demands = outputs.map(|relation| (relation.name.to_string(), Demand::Watched)).collect();
    let local = local.iter().map(|name| name.to_string()).collect();
    let mut engine = Engine::new(program, semiring, Options { local, demands, runtime }).unwrap();
    let space = engine.open();
    (engine, space)
}

fn ints(values: &[i64]) -> Vec<Term> {
    values.iter().map(|&value| value.into()).collect()
}

fn rows<S: Semiring>(engine: &mut Engine<S>, space: Space, relation: &str) -> BTreeMap<Vec<Term>, S::Weight> {
    engine
        .rows(space, relation, &[])
        .unwrap()
        .iter()
        .map(|(row, weight)| (row.to_vec(), weight.clone()))
        .collect()
}
