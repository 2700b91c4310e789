//! Rules. All that the rest of the model knows of a formalism is in the methods of [`Rule`].

use super::{Clause, ElementaryTree, LcfrsRule, Name, Symbol};

use std::sync::Arc;

/// A rule, without its weight.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rule {
    /// `lhs -> rhs`.
    ContextFree {
        /// The category that is rewritten.
        lhs: Name,
        /// What it is rewritten to.
        rhs: Arc<[Symbol]>,
    },
    /// A rule of a DCG or a feature grammar.
    #[doc(hidden)]
    Attribute(Arc<Clause>),
    /// `A(x1 y1, x2 y2) -> A(x1, x2) A(y1, y2)`.
    #[doc(hidden)]
    Lcfrs(Arc<LcfrsRule>),
    /// `(VP (Adv 'often') VP*)`.
    #[doc(hidden)]
    Tag(Arc<ElementaryTree>),
}

impl Rule {
    /// The category that the rule defines. Rules that share it are normalised together.
    pub fn lhs(&self) -> &Name {
        match self {
            Self::ContextFree { lhs, .. } => lhs,
            Self::Attribute(clause) => &clause.head.name,
            Self::Lcfrs(rule) => &rule.lhs,
            Self::Tag(tree) => &tree.category,
        }
    }

    /// Whether it is a fact or a clause of a DCG's file, which only goals can call.
    pub(crate) fn is_helper(&self) -> bool {
        matches!(self, Self::Attribute(clause) if clause.head.is_predicate())
    }

    /// Calls `visit` on each category that must be derived for the rule to apply, once per use.
    pub(crate) fn for_each_category<'a>(&'a self, visit: impl FnMut(&'a Name)) {
        match self {
            Self::ContextFree { rhs, .. } => rhs.iter().filter_map(Symbol::category).for_each(visit),
            Self::Attribute(clause) => clause.categories().map(|used| &used.name).for_each(visit),
            Self::Lcfrs(rule) => rule.daughters.iter().map(|(category, _)| category).for_each(visit),
            Self::Tag(tree) => tree.for_each_category(visit),
        }
    }

    /// Calls `visit` on each word in the rule, once per use.
    pub(crate) fn for_each_word<'a>(&'a self, visit: impl FnMut(&'a Name)) {
        match self {
            Self::ContextFree { rhs, .. } => rhs.iter().filter_map(Symbol::word).for_each(visit),
            Self::Attribute(clause) => clause.words().for_each(visit),
            Self::Lcfrs(rule) => rule.words().for_each(visit),
            Self::Tag(tree) => tree.for_each_word(visit),
        }
    }

    /// The same rule with each word replaced.
    pub(crate) fn map_words(&self, replace: impl Fn(&Name) -> Name) -> Self {
        let symbol =
            |symbol: &Symbol| symbol.word().map_or_else(|| symbol.clone(), |w| Symbol::Word(replace(w)));
        match self {
            Self::ContextFree { lhs, rhs } => {
                Self::ContextFree { lhs: lhs.clone(), rhs: rhs.iter().map(symbol).collect() }
            }
            Self::Attribute(clause) => Self::Attribute(Arc::new(clause.map_words(&replace))),
            Self::Lcfrs(rule) => Self::Lcfrs(rule.map_words(replace).into()),
            Self::Tag(tree) => Self::Tag(tree.map_words(replace).into()),
        }
    }
}
