//! What every layer needs: terms and the functions on them, ids, limits and errors.

mod budget;
mod clock;
mod failure;
mod functions;
mod ids;
mod item;
mod limits;
mod numbers;
mod open;
mod profile;
mod souffle;
mod terms;
mod text;
mod total;

pub use budget::{Blame, Budget, Work};
pub use clock::Clock;
pub use failure::{Failure, Fault, Refusable};
pub use functions::{apply, evaluate};
pub use ids::*;
pub use item::{Edge, Graph, Item};
pub use limits::{Halt, Limits};
pub use numbers::arithmetic;
pub use open::Unifier;
pub use profile::{Profile, RuleCost};
pub use terms::{Row, Terms, Value, Values, hash, mix, shortened, widened};
pub use total::{Total, aggregate};
