//! A rule of an attribute grammar.

use super::Name;
use chartlog_rules::{Term, open};
use indexmap::IndexSet;

/// The goals of one argument. As a [`Step::Goal`], each has `[]` for its second.
pub(crate) const TYPE_TESTS: [&str; 6] = ["atom", "number", "integer", "float", "atomic", "compound"];

/// A rule of a DCG or a feature grammar. Rules that differ only in the names of their variables are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Clause {
    pub(crate) notation: Notation,
    pub(crate) head: Category,
    pub(crate) body: Vec<Step>,
    /// The constants that it may give to an `[X]`, such as `owl` in `noun(owl)`. They count as words.
    lexicon: Vec<Name>,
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

impl Category {
    /// The head or the call of a Prolog predicate.
    pub fn predicate(functor: &str, arity: usize, term: Term) -> Self {
        Self { name: Self::indicator(functor, arity), term }
    }

    pub fn indicator(functor: &str, arity: usize) -> Name {
        format!("{functor}/{arity}").into()
    }

    pub fn is_predicate(&self) -> bool {
        is_predicate(&self.name, &self.term)
    }
}

/// A nonterminal is named by its functor, and a predicate by its functor and arity.
pub(crate) fn is_predicate(name: &str, term: &Term) -> bool {
    let (Term::Symbol(functor) | Term::Compound(functor, _)) = term else { return false };
    name.strip_prefix(&**functor).is_some_and(|arity| arity.starts_with('/'))
}

/// Adds the atoms and numbers in `term`, as a sentence would spell them.
pub(crate) fn add_constants(term: &Term, constants: &mut Vec<Name>) {
    match term {
        _ if open::as_variable(term).is_some() => {}
        Term::Symbol(name) if !name.is_empty() && !name.contains(char::is_whitespace) => {
            constants.push(name.clone());
        }
        Term::Int(number) => constants.push(number.to_string().into()),
        Term::List(parts) | Term::Compound(_, parts) => {
            parts.iter().for_each(|part| add_constants(part, constants));
        }
        _ => {}
    }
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
        let mut clause = Self { notation, head, body: body.iter().map(step).collect(), lexicon: Vec::new() };
        if clause.head.is_predicate() || clause.reads_any_word() {
            clause.lexicon = clause.constants_of_goals();
        }
        clause
    }

    /// Those in the arguments of predicates, and on the sides of an equation.
    fn constants_of_goals(&self) -> Vec<Name> {
        let mut constants = Vec::new();
        for category in [&self.head].into_iter().chain(self.categories()) {
            if category.is_predicate() && category.term.as_symbol().is_none() {
                add_constants(&category.term, &mut constants);
            }
        }
        for step in &self.body {
            if let Step::Goal(operator, left, right) = step
                && matches!(&**operator, "=" | "==")
            {
                add_constants(left, &mut constants);
                add_constants(right, &mut constants);
            }
        }
        constants
    }

    pub(crate) fn reads_words(&self) -> bool {
        self.body.iter().any(|step| matches!(step, Step::Word(_) | Step::AnyWord(_)))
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
        let read =
            self.body.iter().filter_map(|step| if let Step::Word(word) = step { Some(word) } else { None });
        read.chain(&self.lexicon)
    }

    pub(crate) fn map_words(&self, replace: impl Fn(&Name) -> Name) -> Self {
        let step =
            |step: &Step| if let Step::Word(word) = step { Step::Word(replace(word)) } else { step.clone() };
        Self { body: self.body.iter().map(step).collect(), ..self.clone() }
    }
}
