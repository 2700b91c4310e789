//! Workers on threads and in processes. No other module names timely, and all that crosses a thread or a
//! machine goes through its dataflow.

mod cluster;
mod dealer;
mod host;
mod pool;
mod post;
mod wait;

pub use cluster::Cluster;
pub use dealer::Dealer;
