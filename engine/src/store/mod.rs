//! Where rows are kept: in tables, or for a relation with a key, in cells. A [`Chart`] holds all those
//! of one space, and can take back an update.

mod accumulator;
mod cell;
mod chart;
mod dictionary;
mod directory;
mod groups;
mod index;
mod partial;
mod table;

pub use accumulator::{Accumulator, Marks, Sums};
pub use cell::{Block, Cell, CellAddress, Key, Lookup, Order};
pub use chart::{Chart, TableRow};
pub use dictionary::Dictionary;
pub use directory::Directory;
pub use index::{IndexKey, Path};
pub use partial::PartialBlock;
pub use table::{Stamp, Table};
