//! A type for each kind of thing that is numbered, so that one number cannot be taken for another.

pub use index_vec::{IndexVec, index_vec};

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        index_vec::define_index_type! {
            $(#[$doc])*
            pub struct $name = u32;
            DISABLE_MAX_INDEX_CHECK = true;
            DEFAULT = $name::from_raw_unchecked(0);
        }
    )*};
}

ids! {
    /// A relation. Those of the program come first, under the numbers that it gives them.
    RelationId,
    /// A rule as it was written, by its place in the program.
    RuleId,
    /// A compiled rule.
    ClauseId,
    /// An atom, by its place in its clause.
    AtomId,
    /// A variable of a clause.
    VariableId,
    /// Relations that share their cells.
    GroupId,
    /// A row of a table.
    RowId,
    /// A cell of a group, in one space.
    CellId,
    /// A row of a keyed relation without its key. It is the same in every cell.
    Slot,
    /// The slots of a relation that agree in their first column.
    SectionId,
    /// An unknown of a system of equations.
    UnknownId,
    /// A worker, among those of all processes.
    WorkerId,
}
