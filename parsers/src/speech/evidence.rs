//! The odds that an utterance was not the command which is nearest to it.
//!
//! Each way of being wrong adds a term. A term is 1 where a cost reaches its *tolerance*, and grows
//! exponentially with the cost. The constants here and in `channel` were fitted as `benches/intents.py` says.

use super::derivation::Derivation;
use super::meaning::Meaning;
use super::utterance::{Kind, Link};

/// The odds against words that are a sentence as they stand.
const EXACT: f64 = 0.005;
/// The same if there is a wildcard, whose words nothing checks.
const WILDCARD: f64 = 0.15;
/// What any correction adds.
const CORRECTED: f64 = 0.03;
/// What the odds of other words are scaled by. At 1, commands with a confidence near 1/2 are right three times in four.
const OTHER_WORDS: f64 = 0.5;
/// How fast the odds against one correction grow with its cost.
const STEEPNESS: f64 = 1.5;

// The tolerances: of one word that is changed or left out, of the words of a slot, and of a whole command.
const WORD_TOLERANCE: f64 = 6.7;
const ADDITION_TOLERANCE: f64 = 5.3;
const SLOT_TOLERANCE: f64 = 2.4;
const SLOT_TOLERANCE_BY_LETTER: f64 = 0.15;
const COMMAND_TOLERANCE: f64 = 1.3;
const COMMAND_TOLERANCE_BY_LETTER: f64 = 0.5;

/// What one derivation says about those odds.
pub(super) struct Evidence {
    /// The letters of the command that were heard and are not a wildcard's.
    letters: usize,
    has_wildcard: bool,
    /// The odds that some corrected words were really other ones, however long the command is.
    other_words: f64,
}

impl Evidence {
    pub fn of(derivation: &Derivation, meaning: &Meaning) -> Self {
        let odds = |cost: f64, tolerance: f64| (STEEPNESS * (cost - tolerance)).exp();
        let mut other_words = 0.0;
        for link in derivation.corrected() {
            other_words +=
                odds(link.cost, if link.word.is_some() { WORD_TOLERANCE } else { ADDITION_TOLERANCE });
        }
        for words in &meaning.sources {
            let corrected =
                derivation.words[words.clone()].iter().filter(|link| link.kind == Kind::Corrected);
            if let Some(cost) = corrected.map(|link| link.cost).reduce(|a, b| a + b) {
                let letters = derivation.text(words.clone()).chars().count() as f64;
                other_words += odds(cost, SLOT_TOLERANCE + SLOT_TOLERANCE_BY_LETTER * letters);
            }
        }
        let (wild, literal): (Vec<&Link>, Vec<&Link>) =
            derivation.words.iter().copied().partition(|it| it.kind == Kind::Wildcard);
        let heard = literal.iter().filter(|link| !link.is_dropped()).filter_map(|link| link.word.as_ref());
        Self {
            letters: heard.map(|word| word.chars().count()).sum(),
            has_wildcard: !wild.is_empty(),
            other_words,
        }
    }

    /// If the words were corrected, `cost` is minus the logarithm of the channel's sum over all commands.
    pub fn odds_against(&self, cost: Option<f64>) -> f64 {
        let misheard = if self.has_wildcard { WILDCARD } else { EXACT };
        let Some(cost) = cost else { return misheard };
        // Other speech comes near a short command by chance more often than near a long one.
        let other_speech =
            (cost - COMMAND_TOLERANCE - COMMAND_TOLERANCE_BY_LETTER * self.letters as f64).exp();
        misheard + CORRECTED + other_speech + OTHER_WORDS * self.other_words
    }
}
