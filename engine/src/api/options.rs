//! What an engine is to compute, and on what.

use crate::base::{Clock, Limits, Profile};
use crate::plan::Demand;
use crate::runtime::Cluster;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// How a program is used.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The inputs of which each space has its own facts. The others are shared.
    pub local: Vec<String>,
    /// The relations to compute.
    pub demands: Vec<(String, Demand)>,
    /// What it runs on.
    pub runtime: Runtime,
}

/// The workers, and their limits.
#[derive(Clone, Debug, Default)]
pub struct Runtime {
    /// Threads in each process. One alone, outside a cluster, is the thread of the caller.
    pub workers: usize,
    /// The processes to work in, in place of threads of the engine's own. A semiring whose weights
    /// cannot cross processes stays in this one.
    pub cluster: Option<Cluster>,
    /// Whether the rules run as differential operators. If not, each space has one worker.
    pub is_dataflow: bool,
    /// Whether the tables of a space find all their rows before they weigh any, even where they could go
    /// best first. That is twice as fast where rows have few derivations and few cycles, as a parser's do.
    pub finds_rows_first: bool,
    /// What one request may cost.
    pub limits: Limits,
    /// What counts against the timeout.
    pub clock: Clock,
    /// While this is set, work in this process stops with [`Halt::Interrupted`](crate::Halt).
    pub interrupt: Arc<AtomicBool>,
    /// Where to note what each rule costs.
    pub profile: Option<Profile>,
}
