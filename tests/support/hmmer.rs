//! The points-to analysis of the HMMER program, and its facts.

use chartlog::{Database, Options, Program, SemiringKind, Term};
use std::path::Path;

pub const RULES: &str = include_str!("hmmer.rules");

/// A relation and a row.
pub type Fact = (&'static str, Vec<Term>);

pub fn rows(path: &Path) -> Vec<Vec<Term>> {
    let mut rows: Vec<Vec<Term>> = std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .map(|line| line.split('\t').map(Term::from_field).collect())
        .collect();
    rows.sort();
    rows.dedup();
    rows
}

pub fn facts(folder: &Path) -> Vec<Fact> {
    let files = [
        ("heap_alloc", "HeapAlloc"),
        ("stack_alloc", "StackAlloc"),
        ("global", "Global"),
        ("direct_flow", "DirectFlow"),
        ("load", "Load"),
        ("store", "Store"),
        ("ext_return", "ExtReturn"),
        ("escape_ptr", "EscapePtr"),
    ];
    files
        .into_iter()
        .flat_map(|(relation, file)| {
            rows(&folder.join(format!("{file}.facts"))).into_iter().map(move |row| (relation, row))
        })
        .collect()
}

pub fn analyse(facts: &[Fact], workers: usize) -> Database {
    analyse_with("", facts, workers)
}

/// The same with some `more` rules.
pub fn analyse_with(more: &str, facts: &[Fact], workers: usize) -> Database {
    let mut options = Options::default();
    options.semiring = SemiringKind::Boolean;
    options.workers = workers;
    let mut database =
        Database::new(&Program::from_text("hmmer", &[RULES, more].concat()).unwrap(), &options).unwrap();
    facts.iter().for_each(|(relation, row)| database.insert(relation, row, None).unwrap());
    database.apply().unwrap();
    database
}
