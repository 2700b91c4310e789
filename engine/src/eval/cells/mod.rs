//! Keyed relations. `update` decides which cells to compute again, `evaluator` computes one, and
//! `fixpoint` closes a recursion inside it.

mod draft;
mod evaluator;
mod fixpoint;
mod update;

pub use evaluator::CellEvaluator;
pub use update::{CellUpdate, Dirty, DirtyKey};
