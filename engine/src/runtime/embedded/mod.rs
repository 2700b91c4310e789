//! Runs a plan on the thread that calls it, with no channel and no dataflow.

mod answers;
mod evaluator;
mod garbage;
mod report;
mod worker;

pub use worker::Worker;
