//! From a checked program to a [`Plan`]: where each relation is kept, and how each rule is joined.

mod circuit;
mod clause;
mod join;
mod kernel;
mod kinds;
mod layout;
mod order;
mod planner;
mod recursion;
mod schedule;
mod setup;
mod text;

pub use circuit::{Circuit, Node, NodeId, Operator, Output, Route, Side, Transform, Weighing, circuit};
pub use clause::{Atom, Clause, Pattern, Role};
pub use join::{Detour, JoinPlan, Match, Step, Steps};
pub use kernel::{Kernel, PROBES};
pub use kinds::{Plan, PlanKind};
pub use layout::{Aggregation, CellLocation, Stratum};
pub use recursion::{Reader, Recursion};
pub use schedule::{Pass, Schedule};
pub use setup::{Demand, Setup};
pub use text::describe;
