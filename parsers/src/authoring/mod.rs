//! For the writer of a grammar: its likely mistakes, its suite, and a view into its chart.

mod lint;
pub mod review;
pub mod suite;

pub use lint::lints;
