//! All that parsing knows of a kind of grammar: how its rules become rows, and how derivations are read back.

use super::fact::category_term;
use super::input::Input;
use crate::model::{Grammar, Name, Node, Reading, Rule};
use chartlog_engine::{Failure, Item};
use chartlog_rules::{Diagnostic, Term};

/// What ties a formalism to its algorithms.
#[derive(Clone, Copy)]
pub(crate) struct Profile {
    /// An adjective, as in "a context-free grammar".
    pub name: &'static str,
    /// The name of the formalism whose algorithms parse it.
    pub parsed_as: &'static str,
    /// It defines every optional relation, and supplies those that another algorithm lacks.
    pub default_algorithm: &'static str,
    /// The arity of `rule`.
    pub rule_columns: usize,
    /// Whether its terminals are characters and classes, for which `characters.rules` runs too.
    pub has_classes: bool,
}

impl Profile {
    pub const fn new(name: &'static str, default_algorithm: &'static str, rule_columns: usize) -> Self {
        Self { name, parsed_as: name, default_algorithm, rule_columns, has_classes: false }
    }

    pub fn is_context_free(self) -> bool {
        self.name == "context-free"
    }
}

pub(crate) trait Formalism: Sync {
    fn profile(&self) -> Profile;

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
