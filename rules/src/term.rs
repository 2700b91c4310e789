//! Ground terms: the values in a relation's columns.

use crate::Float;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

/// The name of a relation, a variable, a symbol or a functor.
pub type Name = Arc<str>;

/// The functor of a list cell. In a [`Term`] it shows only where a list does not end in `[]`.
pub const CONS: &str = "[|]";

/// The words that the language keeps for itself. A symbol spelled so is written in quotes.
pub(crate) const KEYWORDS: &[&str] = &["if", "not", "mod"];

/// A value without variables. It displays as the rule language writes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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
    /// A floating-point number: `2.5`. It is never the same term as an integer.
    Float(Float),
}

/// Numbers by their values, an integer before the float that equals it; then symbols, lists and compounds.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        let kind = |term: &Self| match term {
            Self::Int(_) | Self::Float(_) => 0,
            Self::Symbol(_) => 1,
            Self::List(_) => 2,
            Self::Compound(..) => 3,
        };
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            (Self::Symbol(a), Self::Symbol(b)) => a.cmp(b),
            (Self::List(a), Self::List(b)) => a.cmp(b),
            (Self::Compound(f, a), Self::Compound(g, b)) => (f, a).cmp(&(g, b)),
            (Self::Float(a), Self::Float(b)) => a.cmp(b),
            (Self::Float(a), Self::Int(b)) => a.compare_int(*b).then(Ordering::Greater),
            (Self::Int(a), Self::Float(b)) => b.compare_int(*a).reverse().then(Ordering::Less),
            _ => kind(self).cmp(&kind(other)),
        }
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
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

    /// The number that `text` spells in decimal, such as `078`, `+2.5` or `1e3`, if it is in range.
    pub fn from_numeral(text: &str) -> Option<Self> {
        if text.contains(['.', 'e', 'E']) {
            Self::float(text.parse().ok().filter(|value: &f64| value.is_finite())?)
        } else {
            text.parse().ok().map(Self::Int)
        }
    }

    /// The integer, if this is one.
    pub fn as_int(&self) -> Option<i64> {
        if let Self::Int(value) = self { Some(*value) } else { None }
    }

    /// The float with this value, unless that is NaN.
    pub fn float(value: f64) -> Option<Self> {
        Float::new(value).map(Self::Float)
    }

    /// The value of the float, or the nearest to the integer, if this is a number.
    pub fn as_float(&self) -> Option<f64> {
        match self {
            Self::Int(value) => Some(*value as f64),
            Self::Float(value) => Some(value.get()),
            _ => None,
        }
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
            Self::Float(value) => value.fmt(f),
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
