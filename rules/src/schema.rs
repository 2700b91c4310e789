//! What a program declares of its relations: the names and types of their columns, and their files.

use crate::{Domain, Name};
use serde::{Deserialize, Serialize};

/// What a column holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ColumnType {
    /// Any term.
    #[default]
    Any,
    /// Text, even if it spells a number.
    Symbol,
    /// An integer of 64 bits.
    Integer,
    /// A float of 64 bits.
    Float,
    /// An integer or a float, as it is written.
    Number,
    /// One of Soufflé's numbers.
    Souffle(Domain),
    /// One of Soufflé's records or algebraic data types, by its name.
    Composite(Name),
}

impl ColumnType {
    /// Those that the rule language can declare.
    pub(crate) const NAMED: [Self; 5] = [Self::Symbol, Self::Number, Self::Integer, Self::Float, Self::Any];

    /// The word for it.
    pub fn name(&self) -> &str {
        match self {
            Self::Any => "any",
            Self::Symbol => "symbol",
            Self::Integer => "integer",
            Self::Float | Self::Souffle(Domain::Float) => "float",
            Self::Number | Self::Souffle(Domain::Signed) => "number",
            Self::Souffle(Domain::Unsigned) => "unsigned",
            Self::Composite(name) => name,
        }
    }

    /// Whether it holds only numbers.
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Integer | Self::Float | Self::Number | Self::Souffle(_))
    }
}

/// A column of a relation.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    /// Its name, if it is declared with one.
    pub name: Option<Name>,
    /// Its type.
    pub kind: ColumnType,
}

/// One form of a composite type.
///
/// A record has one without a name, whose values are lists, and the symbol `nil`. The values of the
/// branch `Leaf` are compounds with the functor `$Leaf`, or that symbol if it has no fields.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Constructor {
    pub name: Option<Name>,
    pub fields: Vec<ColumnType>,
}

/// The options of Soufflé's `.input` and `.output`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileOptions {
    /// Where an output goes.
    pub target: Target,
    /// In place of the name that the relation gives.
    pub filename: Option<String>,
    /// What separates the columns.
    pub delimiter: Option<String>,
    /// Whether the first line names the columns.
    pub headers: Option<bool>,
    /// Whether quotes are CSV's.
    pub rfc4180: Option<bool>,
    /// For each column of an input, its place in a line, from 0.
    pub columns: Option<Vec<usize>>,
}

/// Where an output goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Target {
    /// To a file.
    #[default]
    File,
    /// To standard output.
    Printed,
    /// Only its number of rows is printed.
    Size,
}
