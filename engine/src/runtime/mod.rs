//! Where a plan runs. Whichever it is, a request has the same answer, and a refused one changes nothing.
//!
//! One worker is `embedded`: it runs on the caller's thread, and a request is a function call. Several
//! workers are threads of a timely `dataflow`, perhaps in several processes, and the spaces are dealt out
//! among them. With two workers:
//!
//! | facts | go to |
//! | --- | --- |
//! | the grammar, which is shared | workers 0 and 1 |
//! | the words of the first and third sentence | worker 0 |
//! | the words of the second | worker 1 |

mod dataflow;
mod embedded;
mod packed;
mod protocol;
mod workers;

pub use dataflow::Cluster;
pub use packed::{FactSet, Sorted};
pub use protocol::{Answer, Ask, Manner, Outcome, Presence, Question, Space, Update};
pub use workers::Workers;
