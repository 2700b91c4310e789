//! The handle on a running program. Only [`Engine`] knows the semiring's type, and it only converts.

mod engine;
mod handle;
mod options;
mod staged;
mod watched;

pub use engine::{Engine, Rows};
pub use options::{Options, Runtime};
pub use watched::Change;
