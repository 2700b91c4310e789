//! Keyed relations in a dataflow. A cell is one record, and its order is its time.
//!
//! Each key belongs to one worker, which computes its cell with the kernels and sends it to the others. A cubic
//! rule reads a whole row and column of the chart, so every worker keeps all the cells, and the tables that
//! they read. Under CKY, with two workers:
//!
//! | time | worker 0 computes | worker 1 computes |
//! | --- | --- | --- |
//! | 1 | `(0, 1)`, `(2, 3)` | `(1, 2)` |
//! | 2 | `(1, 3)` | `(0, 2)` |
//! | 3 | `(0, 3)` | |
//!
//! Timely tells a worker when it has all the cells before a time. The join and the sum are one operator, so
//! the pairs of cells are never stored, and a cell that comes out as it was is not sent.

mod letter;
mod moment;
mod operator;
mod replica;

pub use operator::Cells;
