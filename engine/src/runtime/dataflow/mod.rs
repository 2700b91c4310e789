//! All that crosses a thread or a machine. No other module names timely or differential.
//!
//! A `pool` is timely's threads, and its `post` carries requests to the `host` on each. An engine uses one in
//! either of two ways. A `dealer` gives each worker whole spaces, for the embedded runtime. A `director` runs
//! the dataflow runtime, in which every worker is a `member`: `tables` are differential collections, `cells`
//! travel as records, and a `courier` makes values mean the same on both ends.

mod cells;
mod cluster;
mod context;
mod courier;
mod dealer;
mod director;
mod facts;
mod host;
mod lease;
mod member;
mod pool;
mod post;
mod questions;
mod tables;
mod wait;

pub use cluster::Cluster;
pub use dealer::Dealer;
pub use director::Director;
