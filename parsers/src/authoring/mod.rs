//! For the writer of a grammar: its likely mistakes, its suite, a view into its chart, and the
//! commands of an editor. The language server and the page both stand on these.

pub mod analysis;
mod buffer;
mod contrast;
mod judge;
mod lint;
mod phrases;
mod references;
pub mod review;
pub mod sentences;
pub mod snapshot;
mod stamp;
pub mod suite;
mod workbench;

pub use buffer::{Buffer, Choice, Completions};
pub use contrast::contrast;
pub use judge::{Change, ChangeKind, Suite, Verdict, changes};
pub use lint::lints;
pub use references::{Files, References};
pub use stamp::Stamp;
pub use workbench::Workbench;
