//! How to parse.

use crate::Limits;
use crate::formalism::Algorithm;
use chartlog_engine::{Cluster, Profile, Runtime};
use chartlog_rules::Diagnostic;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// A built-in semiring, chosen at run time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SemiringKind {
    /// The total weight of the derivations.
    #[default]
    Inside,
    /// The greatest weight of a derivation.
    Viterbi,
    /// Whether there is a derivation.
    Boolean,
    /// The number of derivations.
    Counting,
    /// All the derivations.
    Forest,
    /// The best derivation.
    ViterbiDerivation,
    /// The best few derivations.
    NBest,
    /// The least sum of costs. It is for rule programs, not grammars.
    Tropical,
}

impl SemiringKind {
    const NAMES: [(&str, Self); 8] = [
        ("inside", Self::Inside),
        ("viterbi", Self::Viterbi),
        ("boolean", Self::Boolean),
        ("counting", Self::Counting),
        ("forest", Self::Forest),
        ("viterbi-derivation", Self::ViterbiDerivation),
        ("n-best", Self::NBest),
        ("tropical", Self::Tropical),
    ];

    /// The names that it is read from.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::NAMES.into_iter().map(|(name, _)| name)
    }

    /// The semiring whose weights are this one's without the derivations.
    pub(crate) fn numeric(self) -> Self {
        match self {
            Self::ViterbiDerivation | Self::NBest => Self::Viterbi,
            Self::Forest => Self::Boolean,
            other => other,
        }
    }
}

impl FromStr for SemiringKind {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        Self::NAMES.into_iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or_else(|| {
            let names: Vec<&str> = Self::names().collect();
            Diagnostic::error(format!("there is no semiring `{name}`"))
                .with_help(format!("use one of {}", names.join(", ")))
        })
    }
}

impl fmt::Display for SemiringKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Self::NAMES.iter().filter(|entry| entry.1 == *self).try_for_each(|entry| f.write_str(entry.0))
    }
}

/// How the rules of a program or an algorithm run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RuntimeKind {
    /// Each input on one worker. With one worker, that is the thread of the caller.
    Embedded,
    /// As differential dataflow, with each input spread over all the workers.
    Dataflow,
}

impl RuntimeKind {
    const NAMES: [(&str, Self); 2] = [("embedded", Self::Embedded), ("dataflow", Self::Dataflow)];

    /// The names that it is read from.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::NAMES.into_iter().map(|(name, _)| name)
    }
}

impl FromStr for RuntimeKind {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        let unknown = || {
            Diagnostic::error(format!("there is no runtime `{name}`")).with_help("use embedded or dataflow")
        };
        Self::NAMES.into_iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or_else(unknown)
    }
}

/// How a session or a parser works.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What weights mean.
    pub semiring: SemiringKind,
    /// Without one, the default for the grammar's formalism.
    pub algorithm: Option<Algorithm>,
    /// A word of the grammar that stands in for any that it lacks.
    pub unknown: Option<String>,
    /// Without one, a database on several workers is a dataflow, and all else is embedded.
    pub runtime: Option<RuntimeKind>,
    /// The threads to work on. Under the embedded runtime, sentences and streams are dealt out among them.
    pub workers: usize,
    /// The processes to work in.
    #[doc(hidden)]
    pub cluster: Option<Cluster>,
    /// What a request may cost.
    pub limits: Limits,
    /// While another thread keeps this set, requests stop and are refused.
    pub interrupt: Arc<AtomicBool>,
    /// Where to note what each rule of the algorithm or program costs.
    pub profile: Option<Profile>,
}

impl Options {
    /// How many sentences to hand over at once so that all the workers stay busy.
    #[doc(hidden)]
    pub fn batch_size(&self) -> usize {
        if self.peers() > 1 { 32 * self.peers() } else { 1 }
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.load(std::sync::atomic::Ordering::Relaxed)
    }

    pub(crate) fn peers(&self) -> usize {
        self.cluster.as_ref().map_or(self.workers.max(1), Cluster::peers)
    }

    #[doc(hidden)]
    pub fn runtime(&self) -> Runtime {
        let mut limits = chartlog_engine::Limits::default();
        limits.chart_size = self.limits.max_chart_size;
        limits.term_size = self.limits.max_term_size;
        limits.steps = self.limits.max_steps;
        limits.timeout = self.limits.timeout;
        Runtime {
            workers: self.workers,
            cluster: self.cluster.clone(),
            is_dataflow: self.runtime == Some(RuntimeKind::Dataflow),
            finds_rows_first: false,
            limits,
            clock: Default::default(),
            interrupt: self.interrupt.clone(),
            profile: self.profile.clone(),
        }
    }
}
