//! Ground terms: the values in a relation's columns.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

/// The name of a relation, a variable, a symbol or a functor.
pub type Name = Arc<str>;

/// The functor of a list cell. In a [`Term`] it shows only where a list does not end in `[]`.
pub const CONS: &str = "[|]";

/// The words that the language keeps for itself. A symbol spelled so is written in quotes.
pub(crate) const KEYWORDS: &[&str] = &["if", "not", "mod"];

/// A value without variables. It displays as the rule language writes it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Term {
    /// An integer.
    Int(i64),
    /// A symbol: `a` or `"a b"`.
    Symbol(Name),
    /// A list: `[a, b]`.
    List(Arc<[Term]>),
    /// A functor with arguments: `f(a, b)`.
    Compound(Name, Arc<[Term]>),
}

impl Term {
    /// A list of `items`.
    pub fn list(items: impl IntoIterator<Item = Term>) -> Self {
        Self::List(items.into_iter().collect())
    }

    /// The term `functor(arguments...)`.
    pub fn compound(functor: &str, arguments: impl IntoIterator<Item = Term>) -> Self {
        Self::Compound(functor.into(), arguments.into_iter().collect())
    }

    /// What a column of a fact file stands for: an integer if it is written as one is printed, and
    /// otherwise a symbol.
    pub fn from_field(field: &str) -> Self {
        match field.parse::<i64>() {
            Ok(value) if value.to_string() == field => Self::Int(value),
            _ => field.into(),
        }
    }

    /// The integer, if this is one.
    pub fn as_int(&self) -> Option<i64> {
        if let Self::Int(value) = self { Some(*value) } else { None }
    }

    /// The text of the symbol, if this is one.
    pub fn as_symbol(&self) -> Option<&str> {
        if let Self::Symbol(name) = self { Some(name) } else { None }
    }

    /// The items of the list, if this is one.
    pub fn as_list(&self) -> Option<&[Term]> {
        if let Self::List(items) = self { Some(items) } else { None }
    }
}

impl From<i64> for Term {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}

impl From<&str> for Term {
    fn from(name: &str) -> Self {
        Self::Symbol(name.into())
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let commas = |items: &[Term]| items.iter().map(Term::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Self::Int(value) => write!(f, "{value}"),
            Self::Symbol(name) => write_symbol(f, name),
            Self::List(items) => write!(f, "[{}]", commas(items)),
            Self::Compound(functor, cell) if &**functor == CONS && cell.len() == 2 => {
                write!(f, "[{}|{}]", cell[0], cell[1])
            }
            Self::Compound(functor, arguments) => {
                write_symbol(f, functor)?;
                write!(f, "({})", commas(arguments))
            }
        }
    }
}

fn write_symbol(f: &mut fmt::Formatter<'_>, name: &str) -> fmt::Result {
    let plain = name.starts_with(char::is_lowercase) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if plain && !KEYWORDS.contains(&name) {
        return f.write_str(name);
    }
    f.write_str("\"")?;
    for c in name.chars() {
        match c {
            '"' | '\\' => write!(f, "\\{c}")?,
            '\n' => f.write_str("\\n")?,
            '\r' => f.write_str("\\r")?,
            '\t' => f.write_str("\\t")?,
            _ => write!(f, "{c}")?,
        }
    }
    f.write_str("\"")
}
