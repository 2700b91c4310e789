//! The table of cases and the random histories, on the dataflow runtime.

use crate::hosts::hosts;
use crate::{BASE, cases, histories};
use chartlog::{Options, RuntimeKind};
use chartlog_engine::Cluster;

/// The other processes of a cluster are threads of this one.
fn use_dataflow(workers: usize, processes: usize) {
    let mut options = Options::default();
    options.runtime = Some(RuntimeKind::Dataflow);
    options.workers = workers;
    let hosts: Vec<String> = hosts(processes).lines().map(str::to_owned).collect();
    for process in 1..processes {
        let hosts = hosts.clone();
        std::thread::spawn(move || drop(Cluster::join(&hosts, process, workers, &[]).unwrap()));
    }
    options.cluster = (processes > 1).then(|| Cluster::join(&hosts, 0, workers, &[]).unwrap());
    BASE.set(options);
}

fn check(workers: usize, processes: usize, seeds: std::ops::Range<usize>) {
    use_dataflow(workers, processes);
    cases::values();
    cases::best_trees_and_forests();
    cases::what_may_follow();
    cases::updates();
    cases::alternatives_and_unknown_words();
    seeds.for_each(|seed| histories::follow(seed, workers));
    BASE.take();
}

#[test]
fn on_one_worker() {
    check(1, 1, 0..16);
}

#[test]
fn on_two_workers() {
    check(2, 1, 16..24);
}

#[test]
fn on_four_workers() {
    check(4, 1, 24..28);
}

#[test]
fn in_two_processes() {
    check(1, 2, 28..32);
}

#[test]
fn in_three_processes() {
    check(1, 3, 32..35);
}
