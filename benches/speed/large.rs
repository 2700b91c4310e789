//! Large and awkward inputs, all generated. Most go through the command line, from start to exit.

use crate::corpus::options;
use crate::measure::{median, megabytes_of, ms, quantile, row, timed};
use chartlog::{Database, Program, SemiringKind, Term};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use std::process::{Command, Stdio};
use std::time::Duration;
use tempfile::TempDir;

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// The seconds and the peak megabytes of a command that exits with this status.
fn run(folder: &TempDir, arguments: &str, status: i32) -> (f64, f64) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_chartlog"));
    command.args(arguments.split(' ')).current_dir(folder).stdout(Stdio::null()).stderr(Stdio::null());
    let (peak, seconds) = timed(|| {
        let (mut process, mut peak) = (command.spawn().unwrap(), 0.0_f64);
        while process.try_wait().unwrap().is_none() {
            peak = peak.max(megabytes_of(process.id(), "VmHWM:"));
            std::thread::sleep(Duration::from_millis(1));
        }
        assert_eq!(process.wait().unwrap().code(), Some(status), "{arguments}");
        peak
    });
    (seconds, peak)
}

fn shown((seconds, megabytes): (f64, f64)) -> String {
    format!("{}, {megabytes:.0} MB", ms(seconds))
}

/// A ring of 1,500 nodes, each with one more edge at random.
pub fn closure() {
    const NODES: usize = 1500;
    let mut random = StdRng::seed_from_u64(1);
    let edges =
        (0..NODES).map(|at| format!("{at}\t{}\n{at}\t{}\n", (at + 1) % NODES, random.random_range(0..NODES)));
    let rules = ".input e/2\no(X, Y) :- e(X, Y).\no(X, Z) :- o(X, Y), e(Y, Z).";
    let folder = folder(&[
        ("o.rules", rules),
        ("e.facts", &edges.collect::<String>()),
        ("duck.py", include_str!("closure.py")),
    ]);
    let duckdb = || {
        let output = Command::new("python3").arg("duck.py").current_dir(&folder).output().ok()?;
        String::from_utf8(output.stdout).ok()?.trim().parse::<f64>().ok()
    };
    let rounds = [(); 3].map(|()| (run(&folder, "run o.rules --facts . --output .", 0), duckdb()));
    let ours = rounds.iter().map(|round| round.0).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    let against = match rounds.iter().filter_map(|round| round.1).reduce(f64::min) {
        Some(theirs) => {
            let [a, b] = ["o.csv", "duck.csv"].map(|name| std::fs::read(folder.path().join(name)).unwrap());
            assert!(a == b, "the two closures differ");
            format!("{:.2} times DuckDB ({})", ours.0 / theirs, ms(theirs))
        }
        None => "python3 has no duckdb".to_owned(),
    };
    row("a transitive closure of 2.25 million rows, boolean", format_args!("{}; {against}", shown(ours)));
}

/// Edges both ways between neighbours, with costs from 1 to 9.
pub fn grid() {
    const SIDE: i64 = 316;
    let (mut random, mut edges) = (StdRng::seed_from_u64(1), Vec::new());
    for at in 0..SIDE * SIDE {
        let right = (at % SIDE < SIDE - 1).then_some(at + 1);
        for next in right.into_iter().chain((at / SIDE < SIDE - 1).then_some(at + SIDE)) {
            for pair in [[at, next], [next, at]] {
                edges.push((pair.map(Term::from), f64::from(random.random_range(1..10))));
            }
        }
    }
    let program = Program::from_text("grid", ".input e/2\no(0).\no(Y) :- o(X), e(X, Y).").unwrap();
    let (mut database, fresh) = timed(|| {
        let mut database = Database::new(&program, &options(SemiringKind::Tropical)).unwrap();
        edges.iter().for_each(|(edge, cost)| database.insert("e", edge, Some(*cost)).unwrap());
        database.apply().unwrap();
        database
    });
    let mut times = Vec::new();
    for (edge, cost) in edges.choose_multiple(&mut random, 200) {
        times.push(timed(|| database.remove("e", edge).and_then(|()| database.commit()).unwrap()).1);
        times.push(
            timed(|| database.insert("e", edge, Some(*cost)).and_then(|()| database.commit()).unwrap()).1,
        );
    }
    let shares = [median(&times), quantile(&times, 0.95), times.iter().sum::<f64>() / times.len() as f64];
    let [typical, slow, mean] = shares.map(|seconds| fresh / seconds);
    row(
        "shortest paths on a grid of 100,000 nodes, tropical, a random edge removed or added",
        format_args!(
            "of afresh ({}): median 1/{typical:.0}, 95th percentile 1/{slow:.0}, mean 1/{mean:.0}",
            ms(fresh)
        ),
    );
}

pub fn lexicon() {
    let rules: String = (0..1_000_000).map(|word| format!("W -> 'w{word}'\n")).collect();
    let folder = folder(&[("g.cfg", &rules), ("s", "w5\n")]);
    for command in ["parse", "prefix"] {
        let cost = run(&folder, &format!("{command} g.cfg --input s"), 0);
        row(format_args!("a million rules `W -> 'wN'`, `{command}`, inside"), shown(cost));
    }
}

/// Ten million rows of two symbols, of which there are a million.
pub fn facts() {
    let mut random = StdRng::seed_from_u64(1);
    let mut symbol = || random.random_range(1_000_000..2_000_000);
    let facts: String = (0..10_000_000).map(|_| format!("id{}\tid{}\n", symbol(), symbol())).collect();
    let folder = folder(&[("o.rules", ".input e/2\no(X) :- e(X, _)."), ("e.facts", &facts)]);
    drop(facts);
    row("a fact file of 200 MB, boolean", shown(run(&folder, "run o.rules --facts . --output .", 0)));
}

pub fn long() {
    let chain = |size: usize| {
        let rules: String = (0..size).map(|at| format!("A{at} -> A{}\n", at + 1)).collect();
        [format!("{rules}A{size} -> 'a'\n"), "a\n".to_owned()]
    };
    let rule = |size: usize| [format!("S -> {}\n", "'a' ".repeat(size)), "a ".repeat(size)];
    let chains = ("a chain of 5,000 unary rules", [5000, 50_000].map(chain));
    for (name, inputs) in [chains, ("a rule of 1,000 symbols on its sentence", [1000, 10_000].map(rule))] {
        let [small, large] = inputs.map(|[grammar, sentence]| {
            let folder = folder(&[("g.cfg", &grammar), ("s", &sentence)]);
            let costs = [(); 3].map(|()| run(&folder, "parse g.cfg --input s --json", 0));
            costs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
        });
        let (time, memory) = (large.0 / small.0, large.1 / small.1);
        row(
            format_args!("{name}, inside"),
            format_args!(
                "{}; ten times the size takes {time:.1} times the time, {memory:.1} times the memory",
                shown(small)
            ),
        );
    }
}

pub fn endless() {
    let folder = folder(&[("n.rules", "n(0). n(X + 1) :- n(X).")]);
    row(
        "`n(0). n(X + 1) :- n(X).`, boolean",
        format_args!("refused after {}", shown(run(&folder, "run n.rules", 2))),
    );
}
