//! A circuit as a differential dataflow. After each epoch its arrangements hold the rows that follow from
//! its inputs, each on the worker that its key belongs to.
//!
//! When `edge(b, c)` is retracted from the closure of `ab`, `bc`, these differences flow:
//!
//! | epoch and round | collection | difference |
//! | --- | --- | --- |
//! | 2, 0 | `edge` | `bc` −1 |
//! | 2, 0 | `path` | `bc` −1 |
//! | 2, 1 | `path` | `ac` −1 |
//!
//! A weight is part of its record, so a new weight is one record retracted and another added.

mod batcher;
mod build;
mod flow;
mod gate;
mod join;
mod meter;
mod record;
mod reduce;
mod transform;

pub use flow::{Difference, Tables, tables};
