//! A warning about a grammar. A grammar keeps those that only its reader could notice.

use chartlog_rules::Diagnostic;

/// A likely mistake.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lint {
    /// Which kind it is.
    pub kind: LintKind,
    /// The warning, with its place.
    pub diagnostic: Diagnostic,
}

/// The kinds of [`Lint`], gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum LintKind {
    /// The start symbol has no rules, or leaves most of the grammar unreachable.
    Start,
    /// A category is used but has no rules.
    Undefined,
    /// A category derives no string of words.
    NeverFinishes,
    /// No derivation from the start symbol uses a category.
    Unreachable,
    /// A terminal is empty or holds a space, so no word can match it.
    Unmatchable,
    /// A speech grammar breaks its specification, in a way that leaves its meaning plain.
    Nonstandard,
    /// A rule is written twice.
    Duplicate,
    /// A part of the file has no effect, though it looks as if it had.
    Ignored,
    /// A category derives itself and nothing else.
    Cycle,
    /// The weights of a category do not sum to 1.
    Unnormalized,
    /// The weights of all the sentences have no finite sum.
    Divergent,
    /// Each category's weights sum to 1, but those of the sentences sum to less.
    Inconsistent,
    /// A sentence of the suite has a word that the grammar lacks.
    UnknownWord,
}

impl LintKind {
    /// A stable name, for programs.
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Undefined => "undefined",
            Self::NeverFinishes => "never-finishes",
            Self::Unreachable => "unreachable",
            Self::Unmatchable => "unmatchable",
            Self::Nonstandard => "nonstandard",
            Self::Duplicate => "duplicate",
            Self::Ignored => "ignored",
            Self::Cycle => "cycle",
            Self::Unnormalized => "unnormalized",
            Self::Divergent => "divergent",
            Self::Inconsistent => "inconsistent",
            Self::UnknownWord => "unknown-word",
        }
    }
}

impl Lint {
    pub(crate) fn new(kind: LintKind, diagnostic: Diagnostic) -> Self {
        Self { kind, diagnostic: diagnostic.into_warning() }
    }
}
