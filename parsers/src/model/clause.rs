//! A rule of an attribute grammar.

use super::Name;
use chartlog_rules::{Term, open};
use indexmap::IndexSet;

/// A rule of a DCG or a feature grammar. Rules that differ only in the names of their variables are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Clause {
    pub(crate) notation: Notation,
    pub(crate) head: Category,
    pub(crate) body: Vec<Step>,
}

/// How categories are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Notation {
    /// `np(Number)`
    Prolog,
    /// `NP[NUM=?n]`
    Features,
}

/// An open term, with the name that it has in the context-free backbone.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Category {
    pub name: Name,
    pub term: Term,
}

/// A part of a right-hand side.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Step {
    Word(Name),
    /// `[X]`: any word, which is unified with the variable.
    AnyWord(Term),
    Category(Category),
    /// `{Left Operator Right}`
    Goal(Name, Term, Term),
}

/// Gives variables their canonical numbers.
#[derive(Default)]
pub(crate) struct Numbering(IndexSet<usize>);

impl Numbering {
    pub fn apply(&mut self, term: &Term) -> Term {
        match (open::as_variable(term), term) {
            (Some(old), _) => open::variable(self.0.insert_full(old).0),
            (_, Term::List(items)) => Term::list(items.iter().map(|item| self.apply(item))),
            (_, Term::Compound(functor, parts)) => {
                Term::Compound(functor.clone(), parts.iter().map(|part| self.apply(part)).collect())
            }
            _ => term.clone(),
        }
    }
}

impl Clause {
    pub(crate) fn new(notation: Notation, head: &Category, body: &[Step]) -> Self {
        let mut numbering = Numbering::default();
        let head = Category { name: head.name.clone(), term: numbering.apply(&head.term) };
        let step = |step: &Step| match step {
            Step::Word(_) => step.clone(),
            Step::AnyWord(variable) => Step::AnyWord(numbering.apply(variable)),
            Step::Category(Category { name, term }) => {
                Step::Category(Category { name: name.clone(), term: numbering.apply(term) })
            }
            Step::Goal(operator, left, right) => {
                Step::Goal(operator.clone(), numbering.apply(left), numbering.apply(right))
            }
        };
        Self { notation, head, body: body.iter().map(step).collect() }
    }

    pub(crate) fn reads_any_word(&self) -> bool {
        self.body.iter().any(|step| matches!(step, Step::AnyWord(_)))
    }

    /// The categories of its right-hand side.
    pub(crate) fn categories(&self) -> impl Iterator<Item = &Category> {
        self.body.iter().filter_map(|step| if let Step::Category(used) = step { Some(used) } else { None })
    }

    /// The terms of its categories, the head's first.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        [&self.head].into_iter().chain(self.categories()).map(|category| &category.term)
    }

    pub(crate) fn words(&self) -> impl Iterator<Item = &Name> {
        self.body.iter().filter_map(|step| if let Step::Word(word) = step { Some(word) } else { None })
    }

    pub(crate) fn map_words(&self, replace: impl Fn(&Name) -> Name) -> Self {
        let step =
            |step: &Step| if let Step::Word(word) = step { Step::Word(replace(word)) } else { step.clone() };
        Self { notation: self.notation, head: self.head.clone(), body: self.body.iter().map(step).collect() }
    }
}
