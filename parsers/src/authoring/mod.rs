//! For the writer of a grammar: its likely mistakes, its suite, and a view into its chart.

pub mod analysis;
mod contrast;
mod judge;
mod lint;
pub mod review;
pub mod snapshot;
mod stamp;
pub mod suite;
mod workbench;

pub use contrast::contrast;
pub use judge::{Change, ChangeKind, Suite, Verdict, changes};
pub use lint::lints;
pub use stamp::Stamp;
pub use workbench::Workbench;
