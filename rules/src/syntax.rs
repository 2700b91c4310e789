//! The syntax tree of a rule program.

use crate::{Diagnostic, Function, Name, Source, Span, Term};
use serde::{Deserialize, Serialize};

/// A term that may hold variables and functions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Expr {
    /// Each `_` is read as a variable of its own, whose name no program can write.
    Variable(Name, Span),
    /// A term without variables.
    Ground(Term),
    /// A functor with arguments. A list is a nest of [`CONS`](crate::CONS) cells.
    Compound(Name, Vec<Expr>),
    /// Arithmetic, or a built-in function.
    Apply(Function, Vec<Expr>),
}

impl Expr {
    /// Visits each use of a variable, and says whether matching the term against a value binds it.
    pub fn visit<'a>(&'a self, each: &mut impl FnMut(&'a Name, &'a Span, bool)) {
        self.visit_under(true, each);
    }

    fn visit_under<'a>(&'a self, binds: bool, each: &mut impl FnMut(&'a Name, &'a Span, bool)) {
        match self {
            Self::Variable(name, span) => each(name, span, binds),
            Self::Ground(_) => {}
            Self::Compound(_, parts) => parts.iter().for_each(|part| part.visit_under(binds, each)),
            Self::Apply(_, parts) => parts.iter().for_each(|part| part.visit_under(false, each)),
        }
    }
}

/// Whether a variable was written `_`.
pub fn is_wildcard(variable: &str) -> bool {
    variable.starts_with('?')
}

/// A relation applied to terms.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Atom {
    /// The relation's name.
    pub relation: Name,
    /// One term for each column.
    pub arguments: Vec<Expr>,
    /// Where it is written.
    pub span: Span,
}

impl Atom {
    /// The same terms under another relation.
    pub fn renamed(&self, relation: Name) -> Self {
        Self { relation, ..self.clone() }
    }
}

/// A test on two terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// Something that must hold for a rule to apply, and that has no weight.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Condition {
    /// The relation has such a row.
    Holds(Atom),
    /// The relation has no such row.
    Not(Atom),
    /// The comparison is true. `=` also binds the variables of one side from the other.
    Compare(Comparison, Expr, Expr),
}

/// `weight :: head :- body if conditions.`
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rule {
    /// The first factor of each derivation, if written.
    pub weight: Option<f64>,
    /// What is derived.
    pub head: Atom,
    /// The antecedents, whose weights are multiplied in this order.
    pub body: Vec<Atom>,
    /// The side conditions.
    pub conditions: Vec<Condition>,
    /// The text that the spans point into.
    #[serde(skip)]
    pub source: Source,
}

impl Rule {
    /// Each atom that the rule reads, and whether it is negated.
    pub fn reads(&self) -> impl Iterator<Item = (&Atom, bool)> {
        let conditions = self.conditions.iter().filter_map(|condition| match condition {
            Condition::Holds(atom) => Some((atom, false)),
            Condition::Not(atom) => Some((atom, true)),
            Condition::Compare(..) => None,
        });
        self.body.iter().map(|atom| (atom, false)).chain(conditions)
    }

    /// An error at the rule's head.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.head.span.clone(), message)
    }

    fn atoms_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        let conditions = self.conditions.iter_mut().filter_map(|condition| match condition {
            Condition::Holds(atom) | Condition::Not(atom) => Some(atom),
            Condition::Compare(..) => None,
        });
        std::iter::once(&mut self.head).chain(&mut self.body).chain(conditions)
    }
}

/// `.key pattern order terms`: which columns name a cell, and in what order cells are computed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Key {
    /// A named variable for each key column, and `_` for the others.
    pub pattern: Atom,
    /// Integer terms over the key, compared from the left.
    pub order: Vec<Expr>,
    /// The text that the spans point into.
    #[serde(skip)]
    pub source: Source,
}

impl Key {
    /// The most columns in a key, and the most terms in an order.
    pub const WIDTH: usize = 4;

    /// The key columns, each with its variable.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &Name)> {
        self.pattern.arguments.iter().enumerate().filter_map(|(column, argument)| match argument {
            Expr::Variable(name, _) if !is_wildcard(name) => Some((column, name)),
            _ => None,
        })
    }
}

/// A relation named by `.input` or `.output`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Declaration {
    pub name: Name,
    pub arity: Option<usize>,
    pub span: Span,
    #[serde(skip)]
    pub source: Source,
}

/// A program as written, not yet checked.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Statements {
    pub(crate) rules: Vec<Rule>,
    pub(crate) inputs: Vec<Declaration>,
    pub(crate) outputs: Vec<Declaration>,
    pub(crate) keys: Vec<Key>,
}

impl Statements {
    /// Gives another name to each atom, in the rules and the keys, for whose relation `new_name` has one.
    pub fn renamed(mut self, new_name: &dyn Fn(&str) -> Option<Name>) -> Self {
        let keys = self.keys.iter_mut().map(|key| &mut key.pattern);
        for atom in self.rules.iter_mut().flat_map(Rule::atoms_mut).chain(keys) {
            if let Some(name) = new_name(&atom.relation) {
                atom.relation = name;
            }
        }
        self
    }

    /// Adds other statements after these.
    pub fn append(&mut self, mut other: Self) {
        self.rules.append(&mut other.rules);
        self.inputs.append(&mut other.inputs);
        self.outputs.append(&mut other.outputs);
        self.keys.append(&mut other.keys);
    }
}
