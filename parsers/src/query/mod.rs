//! What can be learnt of an input: its weights, its best trees, its forest, its marginals, and what may follow.
//!
//! Each query is a function of the `Charts` and an `Input`, so a session and a parser share them all.

mod best;
mod forest;
mod marginals;
mod measures;
mod next;
mod sample;
mod usage;
mod weights;

pub(crate) use best::{best, completions};
pub(crate) use forest::{constituents, forest};
pub use marginals::Marginal;
pub(crate) use marginals::marginals;
pub use next::{Next, NextWord, Rejection};
pub(crate) use next::{divergence, next, next_at, rejection};
pub(crate) use sample::sample;
pub(crate) use usage::{RuleUses, origins, rule_uses, unused_rules};
pub use weights::{Parse, Prefixes, Wanted};
pub(crate) use weights::{answers, parse, prefixes, weigh};
