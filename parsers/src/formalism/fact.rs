//! Facts, and the terms that stand for words and categories in them.

use crate::model::unknown::Classifier;
use chartlog_engine::semiring::Wide;
use chartlog_rules::Term;
use std::sync::Arc;

/// The relation of the grammar's rules. Its columns depend on the formalism.
pub(crate) const RULE: &str = "rule";

/// The relation of the links that have words: `(from, to, word, number)`.
pub(crate) const WORD: &str = "input_word";

/// The relation that gives each such link its stand-ins, under classes of unknown words.
pub(crate) const STAND_INS: &str = "input_stand_ins";

/// A row of an input relation. A weight of zero means that it is absent, whatever the semiring
/// makes of that number.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub relation: &'static str,
    pub row: Arc<[Term]>,
    pub weight: Option<Wide>,
}

impl Fact {
    pub fn new(relation: &'static str, row: impl Into<Arc<[Term]>>, weight: Option<Wide>) -> Self {
        Self { relation, row: row.into(), weight }
    }

    /// The stand-ins of its word, if it is a link. They come and go with it.
    pub fn stand_ins(&self, classifier: &Classifier) -> Option<Self> {
        let (WORD, [from, _, word, _]) = (self.relation, &*self.row) else { return None };
        let stand_ins = classifier.stand_ins(as_word(word)?, from.as_int() == Some(0));
        let list =
            Term::list(stand_ins.iter().map(|it| Term::list([word_term(&it.word), word_term(&it.needs)])));
        let row: Vec<Term> = self.row.iter().cloned().chain([list]).collect();
        Some(Self::new(STAND_INS, row, self.weight.filter(|weight| weight.is_zero())))
    }

    pub fn retracted(self) -> Self {
        Self { weight: Some(Wide::ZERO), ..self }
    }
}

/// A word and a category that are spelled alike must be different symbols, so each has a mark.
const WORD_MARK: &str = "'";
const CATEGORY_MARK: &str = ".";

pub(crate) fn word_term(word: &str) -> Term {
    Term::Symbol([WORD_MARK, word].concat().into())
}

pub(crate) fn category_term(category: &str) -> Term {
    Term::Symbol([CATEGORY_MARK, category].concat().into())
}

pub(crate) fn as_word(term: &Term) -> Option<&str> {
    term.as_symbol()?.strip_prefix(WORD_MARK)
}

pub(crate) fn as_category(term: &Term) -> Option<&str> {
    term.as_symbol()?.strip_prefix(CATEGORY_MARK)
}

pub(crate) fn as_compound(term: &Term) -> Option<(&str, &[Term])> {
    if let Term::Compound(functor, arguments) = term { Some((functor, arguments)) } else { None }
}
