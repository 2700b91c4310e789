//! What can be learnt of an input: its best trees, its forest, its marginals, and what may follow.

mod answers;
mod best;
mod forest;
mod marginals;
mod next;
mod usage;

pub use marginals::Marginal;
pub use next::{Next, NextWord, Rejection};
