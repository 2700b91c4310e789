//! The dataflow runtime: beside programs written by hand, on more workers, and in more processes.

use crate::corpus::{Corpus, data, options};
use crate::hosts::hosts;
use crate::measure::{median, megabytes_of, ms, peak_megabytes, quantile, rerun, row, side_by_side, timed};
use crate::{differential, hmmer, treebank};
use chartlog::SemiringKind::{Boolean, Inside};
use chartlog::{
    Algorithm, Database, Lattice, LatticeOptions, Options, Parser, Program, RuntimeKind, SemiringKind,
    Session, Wanted,
};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use std::process::Command;

/// Says which run a process is to make and report, so that its peak memory is that run's.
const RUN: &str = "CHARTLOG_BENCH_RUN";

/// Each reaches all, so the closure has ten million rows.
const NODES: u32 = 3163;
const CLOSURE: &str =
    ".input edge/2\n.output path\npath(X, Y) :- edge(X, Y).\npath(X, Z) :- path(X, Y), edge(Y, Z).\n";

fn dataflow(semiring: SemiringKind, workers: usize) -> Options {
    let mut options = options(semiring);
    options.runtime = Some(RuntimeKind::Dataflow);
    options.workers = workers;
    options
}

/// A ring, and one more edge from each node at random.
fn edges() -> Vec<(u32, u32)> {
    let mut random = StdRng::seed_from_u64(1);
    (0..NODES).flat_map(|from| [(from, (from + 1) % NODES), (from, random.random_range(0..NODES))]).collect()
}

fn database(rules: &str, facts: &[hmmer::Fact], workers: usize) -> Database {
    let mut database =
        Database::new(&Program::from_text("rules", rules).unwrap(), &dataflow(Boolean, workers)).unwrap();
    facts.iter().for_each(|(relation, row)| database.insert(relation, row, None).unwrap());
    database.apply().unwrap();
    database
}

fn count(database: &mut Database, relation: &str) -> isize {
    let mut count = 0;
    let add = |_: &[_], _| {
        count += 1;
        Ok::<(), chartlog::Error>(())
    };
    database.each_row(relation, add).unwrap();
    count
}

pub fn closure() {
    let facts: Vec<_> = edges()
        .into_iter()
        .map(|(from, to)| ("edge", [from, to].map(|it| i64::from(it).into()).into()))
        .collect();
    beside("dataflow-closure", "a closure of ten million rows", CLOSURE, &facts, &["path"], || {
        differential::closure(edges())
    });
}

pub fn points_to() {
    let Some(folder) = data("datalog/hmmer") else { return };
    let facts = hmmer::facts(&folder);
    beside("dataflow-hmmer", "hmmer", hmmer::RULES, &facts, &["checked_load", "checked_store"], || {
        differential::points_to(&facts)
    });
}

/// Runs the program that was written by hand, and ours on one worker and on two, each in a process of its own.
fn beside(
    group: &str,
    name: &str,
    rules: &str,
    facts: &[hmmer::Fact],
    outputs: &[&str],
    by_hand: impl Fn() -> isize,
) {
    if let Ok(run) = std::env::var(RUN) {
        let (rows, seconds, peak) = if let Ok(workers) = run.parse() {
            let ((mut database, seconds), peak) =
                (timed(|| database(rules, facts, workers)), peak_megabytes());
            (outputs.iter().map(|output| count(&mut database, output)).sum(), seconds, peak)
        } else {
            let (rows, seconds) = timed(by_hand);
            (rows, seconds, peak_megabytes())
        };
        return println!("{rows} {seconds} {peak}");
    }
    let [hand, one, two] = ["by hand", "1", "2"].map(|run| {
        let printed = String::from_utf8(rerun(group).env(RUN, run).output().unwrap().stdout).unwrap();
        Vec::from_iter(
            printed.lines().last().unwrap().split(' ').map(|figure| figure.parse::<f64>().unwrap()),
        )
    });
    assert_eq!([one[0], two[0]], [hand[0]; 2]);
    let (time, memory) = (one[1] / hand[1], one[2] / hand[2]);
    row(
        format_args!("{name}, 1 worker"),
        format_args!(
            "{time:.2} times the time of a program written by hand ({} against {}), and {memory:.2} times its memory ({:.0} MB)",
            ms(one[1]),
            ms(hand[1]),
            one[2]
        ),
    );
    row(format_args!("{name}, 2 workers"), format_args!("{:.2} times as fast as 1", one[1] / two[1]));
}

pub fn updates() {
    let Some(folder) = data("datalog/hmmer") else { return };
    let (facts, mut updates) = (hmmer::facts(&folder), Vec::new());
    let (mut database, fresh) = timed(|| database(hmmer::RULES, &facts, 1));
    for (relation, row) in facts.choose_multiple(&mut StdRng::seed_from_u64(1), 50) {
        updates.push(timed(|| database.remove(relation, row).and_then(|()| database.commit()).unwrap()).1);
        updates
            .push(timed(|| database.insert(relation, row, None).and_then(|()| database.commit()).unwrap()).1);
    }
    let (typical, slow) = (median(&updates), quantile(&updates, 0.95));
    row(
        "hmmer, one random fact removed or added",
        format_args!(
            "median 1/{:.0} of a fresh run ({}); 95th percentile {}",
            fresh / typical,
            ms(typical),
            ms(slow)
        ),
    );
}

/// The command line, from the facts' file to the output's.
pub fn memory() {
    let folder = tempfile::tempdir().unwrap();
    let facts: String = edges().into_iter().map(|(from, to)| format!("{from}\t{to}\n")).collect();
    std::fs::write(folder.path().join("edge.facts"), facts).unwrap();
    std::fs::write(folder.path().join("closure.rules"), CLOSURE).unwrap();
    let [one, four] = [1, 4].map(|processes| {
        std::fs::write(folder.path().join("hosts"), hosts(processes)).unwrap();
        let start = |process: usize| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_chartlog"));
            command.args([
                "run",
                "closure.rules",
                "--facts",
                ".",
                "--output",
                "out",
                "--hosts",
                "hosts",
                "--process",
            ]);
            command.arg(process.to_string()).current_dir(folder.path()).spawn().unwrap()
        };
        let (mut running, mut peak) = (Vec::from_iter((0..processes).map(start)), 0.0_f64);
        while !running.is_empty() {
            peak = running.iter().map(|process| megabytes_of(process.id(), "VmHWM:")).fold(peak, f64::max);
            running.retain_mut(|process| {
                process.try_wait().unwrap().inspect(|status| assert!(status.success())).is_none()
            });
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        peak
    });
    row(
        "a closure of ten million rows, 4 processes",
        format_args!("the largest peaks at {:.2} of 1 process ({four:.0} against {one:.0} MB)", four / one),
    );
}

pub fn words() {
    let corpus = Corpus::wsj();
    let mut session = Session::with_options(corpus.grammar(), &dataflow(Inside, 1)).unwrap();
    let mut stream = || {
        for words in &corpus.sentences {
            words.iter().for_each(|word| assert!(session.push(word).unwrap().log_prefix.is_finite()));
            session.pop(words.len()).unwrap();
        }
    };
    let [ours, theirs] =
        side_by_side(2, [&mut stream, &mut treebank::by_hand(&corpus)]).map(|it| it / corpus.words());
    row(
        format_args!("{}, word by word with prefix weights, 1 worker", corpus.name),
        format_args!("{:.1} times the baseline ({} a word against {})", ours / theirs, ms(ours), ms(theirs)),
    );
}

/// A hundred slots, with three words in each.
pub fn lattice() {
    let (corpus, file) = (Corpus::wsj(), tempfile::NamedTempFile::with_suffix(".fst.txt").unwrap());
    let links = corpus
        .sentences
        .iter()
        .flatten()
        .zip(0..300)
        .map(|(word, at)| format!("{} {} {word}\n", at % 100, at % 100 + 1));
    std::fs::write(&file, links.collect::<String>() + "100\n").unwrap();
    let (lattice, mut weights) =
        (&Lattice::load(file.path(), &LatticeOptions::default()).unwrap()[0], [0.0; 2]);
    let [one, two] = &mut weights;
    let [mut one, mut two] = [(1, one), (2, two)].map(|(workers, weight)| {
        let mut options = dataflow(Inside, workers);
        options.algorithm = Some(Algorithm::load("cky").unwrap());
        let mut parser = Parser::new(corpus.grammar(), &options).unwrap();
        move || *weight = parser.parse_lattice(lattice, Wanted::default()).unwrap().log_weight
    });
    let [alone, together] = side_by_side(3, [&mut one, &mut two]);
    drop((one, two));
    assert!((weights[0] - weights[1]).abs() < 1e-9, "{weights:?}");
    row(
        format_args!("{}, a lattice of 100 slots, cky, 2 workers", corpus.name),
        format_args!("{:.2} times as fast as 1 ({} against {})", alone / together, ms(together), ms(alone)),
    );
}
