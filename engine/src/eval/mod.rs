//! Keeps a chart up to date: after an update, it holds what a fresh run on the same facts would give.
//!
//! Facts change first, then `tables` follow, stratum by stratum, then `cells`, key by key. Both find
//! derivations with a `join`, and close a recursion with `seminaive`. Cells also have a fast path, the
//! `kernel`. Nothing here commits: whoever asked for the update keeps it or undoes it.

mod aggregate;
mod bindings;
mod cells;
mod flow;
mod interner;
mod join;
mod kernel;
mod repeats;
mod seminaive;
mod stores;
mod tables;

pub use aggregate::update_aggregate;
pub use cells::{CellEvaluator, CellUpdate, Dirty, DirtyKey};
pub use flow::{Flow, Stop, Timing};
pub use interner::Interner;
pub use join::{Join, Seen};
pub use stores::Stores;
pub use tables::{Reweigher, StratumTables, update_stratum};
