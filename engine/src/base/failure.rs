//! Why a request was refused.

use super::ids::RuleId;
use super::item::Item;
use super::limits::{Halt, Limits};
use chartlog_rules::{Diagnostic, Program};
use serde::{Deserialize, Serialize};

/// A halt and where it happened, as a worker reports it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fault {
    pub halt: Halt,
    pub rule: Option<RuleId>,
    pub antecedents: Vec<Item>,
}

/// A request that passed a limit, or that a worker did not live to answer. It changed nothing.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The limit, if one was passed.
    pub halt: Option<Halt>,
    /// The message, which names the relation that was being derived and points at its rule.
    pub diagnostic: Diagnostic,
    /// The message, without the rule.
    pub cause: String,
    /// The antecedents of the derivation that was being made, where they are known.
    pub antecedents: Vec<Item>,
}

pub type Refusable<T> = Result<T, Failure>;

impl Failure {
    pub(crate) fn new(fault: Fault, program: &Program, limits: &Limits) -> Self {
        let cause = fault.halt.describe(limits);
        let diagnostic = match fault.rule.map(|rule| &program.rules()[rule.index()]) {
            Some(rule) => rule.error(format!("{cause} while deriving `{}`", rule.head.relation)),
            None => Diagnostic::error(&cause),
        };
        Self { halt: Some(fault.halt), diagnostic, cause, antecedents: fault.antecedents }
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { halt: None, cause: diagnostic.message().to_owned(), diagnostic, antecedents: Vec::new() }
    }
}

impl From<Failure> for Diagnostic {
    fn from(failure: Failure) -> Self {
        failure.diagnostic
    }
}
