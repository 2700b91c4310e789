//! Grammars and their parts as text, each in the native notation of its formalism.

use super::{lcfrs, nltk, tag};
use crate::model::{Grammar, Rule, Symbol};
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
        let rules = self.rules().into_iter().map(|rule| (rule.rule, rule.weight));
        match self.format.notation() {
            Some(notation) => notation.write(f, &self.start, rules),
            None => nltk::write(f, &self.start, rules),
        }
    }
}
