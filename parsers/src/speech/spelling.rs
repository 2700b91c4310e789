//! From a recogniser's spelling of words to the grammar's.

use crate::formats::is_marker;
use crate::model::Grammar;
use crate::text;
use std::collections::{HashMap, HashSet};

/// Other signs, as in `c++`, `#` and `50%`, belong to their word.
const PUNCTUATION: &str = ".,;:!?\"'()-–—…‘’“”„«»¿¡。、，！？";

/// What Vosk writes for a word that it does not know. Unlike a noise, it was said.
const UNKNOWN: &str = "[unk]";

pub(super) struct Spelling {
    /// The words of the grammar, by their folded form.
    words: HashMap<String, String>,
    fillers: HashSet<String>,
}

fn trimmed(word: &str) -> &str {
    word.trim_matches(|c| PUNCTUATION.contains(c))
}

fn folded(word: &str) -> String {
    trimmed(word).replace('’', "'").to_lowercase()
}

impl Spelling {
    pub fn new(grammar: &Grammar, fillers: &[String]) -> Self {
        let mut words: Vec<_> = grammar.vocabulary().map(|word| (folded(word), word.to_string())).collect();
        // Of words that fold alike the last is kept, which is the plain one if there is one.
        words.sort_by(|a, b| (a.0 == a.1, &a.1).cmp(&(b.0 == b.1, &b.1)));
        let fillers = fillers.iter().flat_map(|filler| text::words(filler)).map(|filler| folded(&filler));
        Self { words: words.into_iter().collect(), fillers: fillers.collect() }
    }

    pub fn words(&self, grammar: &Grammar, hypothesis: &str) -> Vec<String> {
        let mut words = Vec::new();
        for token in text::words(hypothesis) {
            let is_word = grammar.knows(&token) || token == UNKNOWN;
            // A token that is all punctuation trims to nothing, which is a marker too.
            if self.is_filler(&token) || !is_word && [&*token, trimmed(&token)].into_iter().any(is_marker) {
                continue;
            }
            // `Twenty-one` and `well...stop` are one word only if the grammar has them so.
            let parts = token.split(['-', '–', '—', '…', '.', ',']).filter(|part| !trimmed(part).is_empty());
            let parts = parts.filter(|part| !self.is_filler(part)).map(|part| self.known(grammar, part));
            match self.known(grammar, &token).map(|word| vec![word]).or_else(|| parts.collect()) {
                Some(known) => words.extend(known),
                None => words.push(folded(&token)),
            }
        }
        words
    }

    fn is_filler(&self, token: &str) -> bool {
        self.fillers.contains(&folded(token))
    }

    fn known(&self, grammar: &Grammar, token: &str) -> Option<String> {
        let exact = [token, trimmed(token)].into_iter().find(|word| grammar.knows(word));
        exact.map(str::to_owned).or_else(|| self.words.get(&folded(token)).cloned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(text: &str) -> String {
        let rules = "S -> 'twenty' 'one' 'US' 'us' 'c++' 'x-ray'";
        let grammar = Grammar::from_text(rules, &Default::default()).unwrap();
        Spelling::new(&grammar, &["uh".to_owned()]).words(&grammar, text).join(" ")
    }

    #[test]
    fn a_word_is_matched_exactly_then_folded_then_in_parts() {
        assert_eq!(
            spelled("US, Us C++ X-ray Twenty-one. Twenty-two"),
            "US us c++ x-ray twenty one twenty-two"
        );
    }

    #[test]
    fn fillers_and_noises_are_dropped_but_an_unknown_word_is_not() {
        assert_eq!(spelled("Uh, [NOISE] ... [unk] one"), "[unk] one");
    }
}
