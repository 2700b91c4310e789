//! Words and categories.

use std::sync::Arc;

/// The spelling of a word or a category.
pub type Name = Arc<str>;

/// A word and a category that are spelled alike are different symbols.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub enum Symbol {
    /// A terminal.
    Word(Name),
    /// A nonterminal.
    Category(Name),
}

impl Symbol {
    /// The spelling, without quotes.
    pub fn name(&self) -> &Name {
        let (Self::Word(name) | Self::Category(name)) = self;
        name
    }

    /// The spelling, if this is a word.
    pub fn word(&self) -> Option<&Name> {
        matches!(self, Self::Word(_)).then(|| self.name())
    }

    /// The spelling, if this is a category.
    pub fn category(&self) -> Option<&Name> {
        matches!(self, Self::Category(_)).then(|| self.name())
    }
}
