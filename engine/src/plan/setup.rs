//! What a plan is made from.

use crate::base::{Limits, Profile, RelationId, RuleId};
use crate::semiring::Algebra;
use chartlog_rules::Program;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Why a relation is computed. What nothing demands, directly or not, is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Demand {
    /// Its rows are kept up to date, and their changes reported.
    Watched,
    /// The same, but no copy of them need be kept. So their weights cannot be looked up, and a change
    /// may lack the old weight.
    Reported,
    /// Its rows are kept up to date, to be read later.
    Stored,
    /// Its rows are computed only when asked for, given this many leading columns.
    View(usize),
    /// Goes with another demand. After a change of shared facts alone, the right rows are there, but
    /// their weights may lag until [`Engine::catch_up`](crate::Engine::catch_up).
    Deferred,
}

/// A program and how it is used. It is all that a worker needs to start.
#[derive(Serialize, Deserialize)]
pub struct Setup {
    pub program: Program,
    pub algebra: Algebra,
    /// The inputs of which each space has its own facts.
    pub local: Vec<RelationId>,
    pub demands: Vec<(RelationId, Demand)>,
    /// The rules whose weight is the semiring's zero.
    pub absent_rules: Vec<RuleId>,
    /// Whether the tables of a space are never derived best first.
    pub finds_rows_first: bool,
    pub limits: Limits,
    #[serde(skip)]
    pub interrupt: Arc<AtomicBool>,
    #[serde(skip)]
    pub profile: Option<Profile>,
}
