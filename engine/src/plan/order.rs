//! The arithmetic after `order` in a `.key`, which says when each cell is computed.

use crate::base::{Terms, arithmetic};
use crate::store::Key;
use chartlog_rules::syntax::{self, Expr};
use chartlog_rules::{Function, Term};

#[derive(PartialEq)]
pub enum Formula {
    /// By its place in the key.
    Column(usize),
    Constant(Option<i64>),
    Apply(Function, Box<[Formula; 2]>),
}

impl Formula {
    pub fn new(key: &syntax::Key, expr: &Expr) -> Self {
        match expr {
            Expr::Variable(name, _) => key
                .columns()
                .position(|(_, column)| column == name)
                .map_or(Self::Constant(None), Self::Column),
            Expr::Ground(Term::Int(value)) => Self::Constant(Some(*value)),
            Expr::Apply(function, arguments) if arguments.len() == 2 => {
                Self::Apply(*function, Box::new([0, 1].map(|at| Self::new(key, &arguments[at]))))
            }
            _ => Self::Constant(None),
        }
    }

    /// It has none if a column is not an integer.
    pub fn value(&self, terms: &Terms, key: &Key) -> Option<i64> {
        match self {
            Self::Column(column) => terms.as_int(key[*column]),
            Self::Constant(value) => *value,
            Self::Apply(function, sides) => {
                arithmetic(*function, sides[0].value(terms, key)?, sides[1].value(terms, key)?).ok()?
            }
        }
    }
}
