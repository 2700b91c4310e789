//! Where a plan runs. Whichever it is, a request has the same answer, and a refused one changes nothing.
//!
//! The `embedded` runtime runs on the caller's thread, and a request is a function call. The `dataflow`
//! runtime runs the same plan as differential operators, on threads of timely that may be in several
//! processes. Those threads can also each run the embedded runtime, on the spaces that are dealt to them.
//! For three sentences and two workers:
//!
//! | | dealt out | as a dataflow |
//! | --- | --- | --- |
//! | the grammar's tables | derived by each | derived by both together |
//! | the first and third sentence | worker 0 | both, by key |
//! | the second | worker 1 | both, by key |

mod answers;
mod dataflow;
mod embedded;
mod packed;
mod protocol;
mod report;
mod workers;

pub use dataflow::Cluster;
pub use packed::FactSet;
pub use protocol::{Answer, Ask, Manner, Outcome, Presence, Question, Space, Update};
pub use workers::Workers;
