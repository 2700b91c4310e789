//! Every speed figure in `docs/performance.md`. Each is a ratio measured within one run.
//!
//! `cargo bench --bench speed` prints them all; `-- NAME...` picks groups of rows.

mod aggregates;
mod baseline;
#[path = "../../tests/support/churn.rs"]
mod churn;
mod corpus;
mod dataflow;
mod datalog;
mod differential;
mod discontinuous;
mod editing;
mod edits;
mod features;
mod growth;
#[path = "../../tests/support/hmmer.rs"]
mod hmmer;
#[path = "../../tests/support/hosts.rs"]
mod hosts;
mod large;
mod measure;
mod processes;
mod python;
mod speech;
mod treebank;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Each group runs in a process of its own, so that its peak memory is its own.
const GROUPS: &[(&str, fn())] = &[
    ("session", treebank::session),
    ("parse", treebank::parse),
    ("workers", treebank::workers),
    ("processes", processes::run),
    ("dense", treebank::dense),
    ("derivations", treebank::derivations),
    ("best-derivation", treebank::best_derivation),
    ("instructions", growth::instructions),
    ("requests", treebank::requests),
    ("python", python::push),
    ("counts", edits::counts),
    ("alvey", features::alvey),
    ("rule-edits", edits::rules),
    ("weight-edits", edits::weights),
    ("streams", edits::streams),
    ("watch", editing::watch),
    ("editor", editing::page),
    ("left", growth::left),
    ("right", growth::right),
    ("mutual", growth::mutual),
    ("ambiguous", growth::ambiguous),
    ("discourse", growth::discourse),
    ("scale", growth::scale),
    ("minimalist", discontinuous::minimalist),
    ("alpino", discontinuous::alpino),
    ("soak", growth::soak),
    ("lattice", speech::lattice),
    ("listen", speech::listen),
    ("datalog", datalog::run),
    ("aggregates", aggregates::run),
    ("closure", large::closure),
    ("grid", large::grid),
    ("lexicon", large::lexicon),
    ("facts", large::facts),
    ("long", large::long),
    ("endless", large::endless),
    ("dataflow-hmmer", dataflow::points_to),
    ("dataflow-closure", dataflow::closure),
    ("dataflow-updates", dataflow::updates),
    ("dataflow-memory", dataflow::memory),
    ("dataflow-words", dataflow::words),
    ("dataflow-lattice", dataflow::lattice),
];

fn main() {
    let names: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let known: Vec<&str> = GROUPS.iter().map(|group| group.0).collect();
    assert!(names.iter().all(|name| known.contains(&name.as_str())), "the groups are {}", known.join(", "));
    for (name, run) in
        GROUPS.iter().filter(|(name, _)| names.is_empty() || names.iter().any(|wanted| wanted == name))
    {
        if names.len() == 1 {
            println!("## {name}");
            run();
        } else {
            assert!(measure::rerun(name).status().unwrap().success(), "the group `{name}` failed");
        }
    }
}
