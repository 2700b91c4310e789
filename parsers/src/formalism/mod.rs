//! All that parsing knows of a kind of grammar: how its rules become facts, and how derivations
//! are read back.

mod algorithm;
mod attribute;
mod context_free;
mod input;
pub(crate) mod lcfrs;
pub(crate) mod tag;
mod words;

pub use algorithm::Algorithm;
pub(crate) use input::{Fact, Input, InputLink, WORD};

use crate::model::{Format, Grammar, Name, Node, Reading, Rule};

use chartlog_engine::{Failure, Item};
use chartlog_rules::{Diagnostic, Term};

pub(crate) trait Formalism: Sync {
    /// An adjective, as in "a context-free grammar".
    fn name(&self) -> &'static str;

    /// The name of the formalism whose algorithms parse it.
    fn parsed_as(&self) -> &'static str {
        self.name()
    }

    /// It defines every optional relation, and supplies those that another algorithm lacks.
    fn default_algorithm(&self) -> &'static str;

    /// The arity of `rule`.
    fn rule_columns(&self) -> usize;

    /// The row of `rule` for a rule.
    fn row(&self, rule: &Rule) -> Vec<Term>;

    /// The column of `start`.
    fn start(&self, _: &Grammar, name: &Name) -> Term {
        category_term(name)
    }

    /// What a derivation says, from its `rule` and `input_word` facts in the order of their
    /// product. Gives `None` if that is not the order that the formalism's algorithms keep.
    fn read(&self, grammar: &Grammar, input: &Input, facts: &[&Item]) -> Option<Reading>;

    /// The node for a row of `constituent`, unless the user is not to see it.
    fn node(&self, grammar: &Grammar, input: &Input, symbol: &Term, bounds: &[Term]) -> Option<Node>;

    /// What to tell the user of a passed limit.
    fn explain(&self, _: &Grammar, failure: Failure) -> Diagnostic {
        Diagnostic::error(failure.cause)
    }
}

/// A context-free grammar is taken as an LCFRS if that is what the `algorithm` parses.
pub(crate) fn formalism(format: Format, algorithm: Option<&Algorithm>) -> &'static dyn Formalism {
    let context_free: &dyn Formalism = match algorithm.is_some_and(Algorithm::parses_lcfrs) {
        true => &lcfrs::Lcfrs { context_free: true },
        false => &context_free::ContextFree,
    };
    match format {
        Format::Nltk | Format::Gr | Format::EarleyX | Format::RustomataCfg => context_free,
        Format::Jsgf | Format::SrgsAbnf | Format::SrgsXml => context_free,
        Format::Lcfrs | Format::Mcfg | Format::Rustomata => &lcfrs::Lcfrs { context_free: false },
        Format::Tag | Format::Alto => &tag::Tag,
        Format::Dcg | Format::Fcfg => &attribute::Attribute,
    }
}

/// A word and a category that are spelled alike must be different symbols, so each has a mark.
const WORD_MARK: char = '\'';
const CATEGORY_MARK: char = '.';

fn marked(mark: char, name: &str) -> Term {
    let mut text = String::with_capacity(name.len() + 1);
    text.push(mark);
    text.push_str(name);
    Term::Symbol(text.into())
}

pub(crate) fn word_term(word: &str) -> Term {
    marked(WORD_MARK, word)
}

pub(crate) fn category_term(category: &str) -> Term {
    marked(CATEGORY_MARK, category)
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
