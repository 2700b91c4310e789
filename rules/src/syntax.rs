//! The syntax tree of a rule program.

use crate::schema::{Column, FileOptions};
use crate::{Diagnostic, Domain, Function, Name, Source, Span, Term, Types};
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

    pub(crate) fn rename(&mut self, new_name: &impl Fn(&str) -> Option<Name>) {
        match self {
            Self::Variable(name, _) => *name = new_name(name).unwrap_or_else(|| name.clone()),
            Self::Ground(_) => {}
            Self::Compound(_, parts) | Self::Apply(_, parts) => {
                parts.iter_mut().for_each(|part| part.rename(new_name))
            }
        }
    }

    /// Puts another term in the place of each outermost function.
    pub(crate) fn replace_functions(&mut self, other: &mut impl FnMut(&Self) -> Self) {
        match self {
            Self::Apply(..) => *self = other(self),
            Self::Compound(_, parts) => parts.iter_mut().for_each(|part| part.replace_functions(other)),
            Self::Variable(..) | Self::Ground(_) => {}
        }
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

/// Whether a relation was made to lower a rule. No program can write such a name.
pub fn is_helper(relation: &str) -> bool {
    relation.contains('#')
}

/// Whether a variable was written `_`.
pub fn is_wildcard(variable: &str) -> bool {
    variable.starts_with("?#")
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
    /// It gives a variable its value. A checked program has plain rules in its place.
    Aggregate(Box<Aggregate>),
    /// It gives a variable each of some values. A checked program has plain rules in its place.
    Range(Box<Range>),
}

impl Condition {
    /// Visits each outermost term, also those within an aggregate.
    pub fn visit<'a>(&'a self, each: &mut dyn FnMut(&'a Expr)) {
        match self {
            Self::Holds(atom) | Self::Not(atom) => atom.arguments.iter().for_each(each),
            Self::Compare(_, left, right) => [left, right].into_iter().for_each(each),
            Self::Aggregate(aggregate) => aggregate.visit(each),
            Self::Range(range) => range.bounds.iter().for_each(each),
        }
    }

    fn reads<'a>(&'a self, is_aggregated: bool, found: &mut Vec<(&'a Atom, bool)>) {
        match self {
            Self::Holds(atom) => found.push((atom, is_aggregated)),
            Self::Not(atom) => found.push((atom, true)),
            Self::Aggregate(aggregate) => aggregate.conditions.iter().for_each(|it| it.reads(true, found)),
            Self::Compare(..) | Self::Range(_) => {}
        }
    }

    fn atoms_mut(&mut self) -> Vec<&mut Atom> {
        match self {
            Self::Holds(atom) | Self::Not(atom) => vec![atom],
            Self::Aggregate(aggregate) => aggregate.conditions.iter_mut().flat_map(Self::atoms_mut).collect(),
            Self::Compare(..) | Self::Range(_) => Vec::new(),
        }
    }
}

/// How the values of a group make one. Of no values the count and the sum are 0, and there is no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Aggregator {
    Count,
    Sum,
    Min,
    Max,
    Mean,
}

impl Aggregator {
    /// The word for it.
    pub fn name(self) -> &'static str {
        ["count", "sum", "min", "max", "mean"][self as usize]
    }

    /// Whether its result is the value of some of the rows.
    pub fn picks_rows(self) -> bool {
        matches!(self, Self::Min | Self::Max)
    }

    pub(crate) fn named(word: &str) -> Option<Self> {
        [Self::Count, Self::Sum, Self::Min, Self::Max, Self::Mean].into_iter().find(|it| it.name() == word)
    }
}

/// `sum Value { conditions }`
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Aggregate {
    /// What is done with the values.
    pub aggregator: Aggregator,
    /// The value of each way in which the conditions hold. A count has a constant.
    pub value: Expr,
    /// What is between the braces.
    pub conditions: Vec<Condition>,
    /// The variable that stands for the aggregate in its rule.
    pub result: Name,
    /// Whether two ways that differ only in a `_` are two.
    pub counts_wildcards: bool,
    /// Whether the variables of the value hide those of the rule that have their names.
    pub shadows: bool,
    /// Where its first word is.
    pub span: Span,
}

impl Aggregate {
    /// Visits the value, and each outermost term of the conditions.
    pub fn visit<'a>(&'a self, each: &mut dyn FnMut(&'a Expr)) {
        self.conditions.iter().for_each(|condition| condition.visit(each));
        each(&self.value);
    }

    pub(crate) fn visit_mut(&mut self, each: &mut dyn FnMut(&mut Expr)) {
        each(&mut self.value);
        for condition in &mut self.conditions {
            match condition {
                Condition::Holds(atom) | Condition::Not(atom) => {
                    atom.arguments.iter_mut().for_each(&mut *each)
                }
                Condition::Compare(_, left, right) => [left, right].into_iter().for_each(&mut *each),
                Condition::Aggregate(aggregate) => aggregate.visit_mut(each),
                Condition::Range(range) => range.bounds.iter_mut().for_each(&mut *each),
            }
        }
    }
}

/// Soufflé's `range(from, to, step)`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Range {
    /// The first value, the one that is not reached, and the step.
    pub bounds: [Expr; 3],
    /// Whether the step is written. If not, it is taken in whichever direction leads to the end.
    pub has_step: bool,
    /// The type of the values.
    pub domain: Domain,
    /// The variable that stands for the range in its rule.
    pub result: Name,
    /// Where its first word is.
    pub span: Span,
}

/// `weight :: head :- body if conditions.`
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rule {
    /// The first factor of each derivation, if written.
    pub weight: Option<f64>,
    /// That factor, if it is a term. In a checked program, only a rule whose head has just that column has one.
    pub computed_weight: Option<Expr>,
    /// In a checked program, what makes this rule an aggregate. Its only condition is then an atom that starts with
    /// the columns of its head: a group, and a value. The head has a row for each group, with the aggregate.
    pub aggregator: Option<Aggregator>,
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
    /// A rule without a weight.
    pub fn new(head: Atom, body: Vec<Atom>, conditions: Vec<Condition>, source: Source) -> Self {
        Self { weight: None, computed_weight: None, aggregator: None, head, body, conditions, source }
    }

    /// Each atom that the rule reads, and whether it is negated or within the braces of an aggregate.
    pub fn reads(&self) -> impl Iterator<Item = (&Atom, bool)> {
        let mut conditions = Vec::new();
        self.conditions.iter().for_each(|condition| condition.reads(false, &mut conditions));
        self.body.iter().map(|atom| (atom, false)).chain(conditions)
    }

    /// Whether it has no antecedent and no condition.
    pub fn is_fact(&self) -> bool {
        self.body.is_empty() && self.conditions.is_empty()
    }

    /// An error at the rule's head.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.head.span.clone(), message)
    }

    pub(crate) fn atoms_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        let conditions = self.conditions.iter_mut().flat_map(Condition::atoms_mut);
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

/// A relation named by `.input`, `.output` or `.decl`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Declaration {
    pub name: Name,
    pub arity: Option<usize>,
    /// None, unless they are written.
    pub columns: Vec<Column>,
    pub file: FileOptions,
    pub span: Span,
    #[serde(skip)]
    pub source: Source,
}

impl Declaration {
    pub(crate) fn new(name: Name, arity: Option<usize>, span: Span, source: Source) -> Self {
        Self { name, arity, columns: Vec::new(), file: FileOptions::default(), span, source }
    }
}

/// A program as written, not yet checked.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Statements {
    pub(crate) rules: Vec<Rule>,
    pub(crate) inputs: Vec<Declaration>,
    pub(crate) outputs: Vec<Declaration>,
    pub(crate) keys: Vec<Key>,
    /// Soufflé's `.decl`s. Such a relation exists even if nothing gives it a row.
    pub(crate) declared: Vec<Declaration>,
    pub(crate) types: Types,
    pub(crate) is_souffle: bool,
}

impl Statements {
    /// The rules and facts, in the order of the text.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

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
        self.declared.append(&mut other.declared);
        self.types.0.append(&mut other.types.0);
    }
}
