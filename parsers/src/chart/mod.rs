//! The engines behind a session or a parser.
//!
//! One algorithm gives every quantity, but each quantity needs its own semiring and outputs. So each has
//! an engine of its own, which [`Charts`] starts when it is first asked for and then keeps up with edits.
//!
//! Nothing here or in a later layer undoes a request. Each stages its facts, commits them, and only then
//! writes down what has changed. If the commit is refused, the engine has already taken the facts back.

mod allowance;
mod charts;
mod engine;
mod options;
mod programs;

pub(crate) use charts::{Chart, Charts, EngineKey, Outcomes, Value, only};
pub(crate) use engine::AnyEngine;
pub use options::{Options, RuntimeKind, SemiringKind};
pub(crate) use programs::{ACCEPTED, Output, Quantity};
