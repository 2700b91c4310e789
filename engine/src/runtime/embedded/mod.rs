//! Runs a plan on the thread that calls it, with no channel and no dataflow.

mod evaluator;
mod garbage;
mod worker;

pub use worker::Worker;
