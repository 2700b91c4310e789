//! The categories of a grammar of characters that are small regular expressions.
//!
//! A category is one if all that it uses are, and it recurs only at the start of its own rules or only at their
//! end. A loop that can go round without a character is left to the chart, which knows how to sum it.

use super::bytes::{ByteSet, encodings};
use crate::model::class::Class;
use crate::model::{Grammar, Name, Rule, Symbol};
use chartlog_engine::semiring::Wide;
use rustc_hash::FxHashMap;

/// The most symbols in a lexeme, once its categories are written out. It bounds an automaton's size and depth.
pub(super) const LARGEST: usize = 512;

/// A loop this close to weight 1 has it, but for rounding.
const DIVERGES: f64 = 1.0 - 1e-12;

/// Right-hand sides and their weights.
pub(super) type Choices = Vec<(Vec<Symbol>, Wide)>;

/// What is known of an expression without its automaton.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub size: usize,
    /// The weight of the empty text.
    pub empty: Wide,
    /// That of all other texts.
    pub solid: Wide,
    /// The bytes that those begin with.
    pub first: ByteSet,
}

impl Summary {
    pub fn constant(weight: Wide) -> Self {
        Self { size: 0, empty: weight, solid: Wide::ZERO, first: ByteSet::default() }
    }

    pub fn total(&self) -> Wide {
        self.empty + self.solid
    }

    pub fn then(self, next: Self) -> Self {
        Self {
            size: self.size + next.size,
            empty: self.empty * next.empty,
            solid: self.solid * next.total() + self.empty * next.solid,
            first: if self.empty.is_zero() { self.first } else { self.first | next.first },
        }
    }

    fn or(self, other: Self) -> Self {
        Self {
            size: self.size + other.size,
            empty: self.empty + other.empty,
            solid: self.solid + other.solid,
            first: self.first | other.first,
        }
    }

    fn star(self) -> Self {
        let once = self.solid.to_f64();
        let solid = if once < DIVERGES { self.solid * (1.0 - once).recip().into() } else { Wide::INFINITY };
        Self { empty: Wide::ONE, solid, ..self }
    }
}

/// `before* base after*`, where at most one of the two loops has any choices.
#[derive(Default)]
pub(super) struct Expression {
    pub before: Choices,
    pub base: Choices,
    pub after: Choices,
}

#[derive(Default)]
pub(super) struct Regular {
    expressions: FxHashMap<Name, Expression>,
    summaries: FxHashMap<Symbol, Summary>,
}

impl Regular {
    /// In `categories`, each comes after those that it uses, except around a cycle.
    pub fn new(grammar: &Grammar, categories: &[&Name]) -> Self {
        let mut regular = Self::default();
        for terminal in grammar.vocabulary() {
            let class = Class::of(terminal);
            let first = encodings(&class).iter().flat_map(|bytes| bytes[0].0..=bytes[0].1).collect();
            let summary =
                Summary { size: 1, empty: Wide::ZERO, solid: f64::from(class.size()).into(), first };
            regular.summaries.insert(Symbol::Word(terminal.clone()), summary);
        }
        for &category in categories {
            let expression = expression(grammar, category);
            if let Some(summary) = regular.summarize(&expression) {
                regular.summaries.insert(Symbol::Category(category.clone()), summary);
                regular.expressions.insert(category.clone(), expression);
            }
        }
        regular
    }

    /// `None` for a symbol that is not regular.
    pub fn summary(&self, symbol: &Symbol) -> Option<Summary> {
        self.summaries.get(symbol).copied()
    }

    pub fn expression(&self, category: &str) -> &Expression {
        &self.expressions[category]
    }

    /// Of any number of rounds of a loop.
    pub fn repeated(&self, choices: &Choices) -> Option<Summary> {
        self.union(choices).filter(|once| once.empty.is_zero()).map(Summary::star)
    }

    fn union(&self, choices: &Choices) -> Option<Summary> {
        let mut union = Summary::constant(Wide::ZERO);
        for (symbols, weight) in choices {
            let then = |so_far: Summary, symbol| Some(so_far.then(self.summary(symbol)?));
            union = union.or(symbols.iter().try_fold(Summary::constant(*weight), then)?);
        }
        Some(union)
    }

    fn summarize(&self, Expression { before, base, after }: &Expression) -> Option<Summary> {
        if base.is_empty() || !before.is_empty() && !after.is_empty() {
            return None;
        }
        let whole = self.repeated(before)?.then(self.union(base)?).then(self.repeated(after)?);
        (whole.size < LARGEST).then_some(Summary { size: whole.size + 1, ..whole })
    }
}

fn expression(grammar: &Grammar, category: &Name) -> Expression {
    let itself = Symbol::Category(category.clone());
    let mut expression = Expression::default();
    for written in grammar.rules_of(category) {
        let Rule::ContextFree { rhs, .. } = written.rule else { continue };
        let (choices, symbols) = match &rhs[..] {
            [first, rest @ ..] if *first == itself => (&mut expression.after, rest),
            [rest @ .., last] if *last == itself => (&mut expression.before, rest),
            all => (&mut expression.base, all),
        };
        choices.push((symbols.to_vec(), written.weight.into()));
    }
    expression
}
