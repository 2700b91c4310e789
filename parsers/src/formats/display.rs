//! Grammars and their parts as text, each in the native notation of its formalism.

use super::{gbnf, lcfrs, nltk, tag};
use crate::model::{Directives, Grammar, Notation, Rule, Symbol};
use std::fmt;

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => nltk::write_word(f, word),
            Self::Category(category) => nltk::write_category(f, category),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ContextFree { lhs, rhs } => {
                nltk::write_category(f, lhs)?;
                f.write_str(" ->")?;
                rhs.iter().try_for_each(|symbol| write!(f, " {symbol}"))
            }
            Self::Attribute(clause) => clause.fmt(f),
            Self::Lcfrs(rule) => lcfrs::native::write(f, rule),
            Self::Tag(tree) => tag::native::write(f, tree),
        }
    }
}

impl fmt::Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.format.is_characters() {
            return gbnf::write(f, self);
        }
        let rules = self.rules().into_iter().map(|rule| (rule.rule, rule.weight));
        write_grammar(f, self.format.notation(), &self.start, self.directives, &Vec::from_iter(rules))
    }
}

/// The start symbol of a grammar that has a `notation` for its categories is already written in that.
pub(super) fn write_grammar(
    out: &mut dyn fmt::Write,
    notation: Option<Notation>,
    start: &str,
    directives: Directives,
    rules: &[(&Rule, f64)],
) -> fmt::Result {
    let start =
        if notation.is_some() { start.to_owned() } else { Symbol::Category(start.into()).to_string() };
    let is_context_free = rules.iter().all(|(rule, _)| matches!(rule, Rule::ContextFree { .. }));
    writeln!(out, "%start {start}")?;
    if let Some(classes) = directives.unknown.filter(|_| is_context_free) {
        writeln!(out, "%unknown {classes}")?;
    }
    if directives.annotated {
        writeln!(out, "%annotated")?;
    }
    let forbidden = tag::forbidden_nulls(rules.iter().map(|&(rule, _)| rule));
    let mut all = rules.iter().copied().chain(forbidden.iter().map(|rule| (rule, 0.0)));
    all.try_for_each(|(rule, weight)| match notation {
        Some(Notation::Prolog) => writeln!(out, "{weight:?} :: {rule}"),
        _ => writeln!(out, "{rule} [{weight:?}]"),
    })
}
