//! Clocks, memory, and the table's rows.

use std::fmt::Display;
use std::process::Command;
use std::time::Instant;

/// The result, and the seconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (result, start.elapsed().as_secs_f64())
}

/// The seconds of each task in each round. They take turns, so a machine that slows down slows all.
pub fn in_turn<const N: usize>(rounds: usize, mut tasks: [&mut dyn FnMut(); N]) -> [Vec<f64>; N] {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..rounds {
        times.iter_mut().zip(&mut tasks).for_each(|(times, task)| times.push(timed(task).1));
    }
    times
}

/// The least seconds of each of some tasks, over rounds in which they take turns.
pub fn side_by_side<const N: usize>(rounds: usize, tasks: [&mut dyn FnMut(); N]) -> [f64; N] {
    in_turn(rounds, tasks).map(|times| quantile(&times, 0.0))
}

/// The value that this share of `values` does not exceed.
pub fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[((sorted.len() - 1) as f64 * share).round() as usize]
}

pub fn median(values: &[f64]) -> f64 {
    quantile(values, 0.5)
}

/// Megabytes under this name in a process's status. It is NaN on a system other than Linux.
pub fn megabytes_of(process: u32, field: &str) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix(field)?.trim().strip_suffix(" kB")?.parse::<f64>().ok());
    kilobytes.map_or(f64::NAN, |kilobytes| kilobytes / 1024.0)
}

pub fn peak_megabytes() -> f64 {
    megabytes_of(std::process::id(), "VmHWM:")
}

pub fn resident_megabytes() -> f64 {
    megabytes_of(std::process::id(), "VmRSS:")
}

/// This program again, for one group.
pub fn rerun(group: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.arg(group);
    command
}

pub fn ms(seconds: f64) -> String {
    let milliseconds = seconds * 1e3;
    format!("{milliseconds:.*} ms", (2.0 - milliseconds.log10().floor()).clamp(0.0, 4.0) as usize)
}

pub fn row(work: impl Display, result: impl Display) {
    println!("| {work} | {result} |");
}
