//! Rules whose categories span several stretches of a sentence.

use super::{Name, Symbol};

/// No real grammar comes near, and a rule is printed with a place for every component.
pub(crate) const GREATEST_FAN_OUT: usize = 1000;

/// A rule of a multiple context-free grammar. It mentions each component of a daughter at most once.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LcfrsRule {
    pub(crate) lhs: Name,
    /// Each daughter's category and fan-out.
    pub(crate) daughters: Vec<(Name, usize)>,
    /// What each component of `lhs` is made of. There is at least one.
    pub(crate) rows: Vec<Vec<Piece>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Piece {
    Word(Name),
    Projection { daughter: usize, row: usize },
}

impl LcfrsRule {
    pub(crate) fn context_free(lhs: &Name, rhs: &[Symbol]) -> Self {
        let mut daughters = Vec::new();
        let piece = |symbol: &Symbol| match symbol {
            Symbol::Word(word) => Piece::Word(word.clone()),
            Symbol::Category(category) => {
                daughters.push((category.clone(), 1));
                Piece::Projection { daughter: daughters.len() - 1, row: 0 }
            }
        };
        let rows = vec![rhs.iter().map(piece).collect()];
        Self { lhs: lhs.clone(), daughters, rows }
    }

    pub(crate) fn words(&self) -> impl Iterator<Item = &Name> {
        self.rows.iter().flatten().filter_map(|piece| match piece {
            Piece::Word(word) => Some(word),
            Piece::Projection { .. } => None,
        })
    }

    pub(crate) fn map_words(&self, replace: impl Fn(&Name) -> Name) -> Self {
        let mut rule = self.clone();
        for piece in rule.rows.iter_mut().flatten() {
            if let Piece::Word(word) = piece {
                *word = replace(word);
            }
        }
        rule
    }

    /// The left-hand side and the daughters, each with its fan-out.
    pub(crate) fn fan_outs(&self) -> impl Iterator<Item = (&Name, usize)> {
        let daughters = self.daughters.iter().map(|(category, fan_out)| (category, *fan_out));
        std::iter::once((&self.lhs, self.rows.len())).chain(daughters)
    }
}
