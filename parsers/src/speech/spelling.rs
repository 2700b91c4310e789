//! From a recogniser's spelling of words to the grammar's.

use super::noise::without_noises;
use crate::formats::is_marker;
use crate::model::{Grammar, Name};
use crate::text;
use std::collections::HashMap;

/// Other signs, as in `c++`, `#` and `50%`, belong to their word.
const PUNCTUATION: &str = ".,;:!?\"'()-–—…‘’“”„«»¿¡。、，！？";

pub(super) struct Spelling {
    /// The words of the grammar, by their folded form.
    words: HashMap<String, String>,
    /// The folded words of each phrase to drop, longest first.
    fillers: Vec<Vec<String>>,
}

/// A number keeps its sign and its point, as in `-5` and `.5`.
fn trimmed(word: &str) -> &str {
    let word = word.trim_end_matches(|c| PUNCTUATION.contains(c));
    let bare = word.trim_start_matches(|c| PUNCTUATION.contains(c));
    if !bare.starts_with(|c: char| c.is_ascii_digit()) {
        return bare;
    }
    &word[text::tokens(word, false)[0].span.start..]
}

/// `Twenty-one` and `well...stop` have two parts, but `2.5` and `-5` have one.
fn parts(token: &str) -> Vec<&str> {
    let numbers =
        text::tokens(token, false).into_iter().filter(|it| it.text.ends_with(|c: char| c.is_ascii_digit()));
    let numbers: Vec<_> = numbers.map(|number| number.span).collect();
    let mut parts = Vec::new();
    let mut start = 0;
    for (at, mark) in token.match_indices(['-', '–', '—', '…', '.', ',']) {
        if !numbers.get(numbers.partition_point(|number| number.end <= at)).is_some_and(|it| it.contains(&at))
        {
            parts.push(&token[start..at]);
            start = at + mark.len();
        }
    }
    parts.push(&token[start..]);
    parts
}

fn folded(word: &str) -> String {
    trimmed(word).replace('’', "'").to_lowercase()
}

impl Spelling {
    pub fn new(grammar: &Grammar, fillers: &[String]) -> Self {
        let mut words: Vec<_> = grammar.vocabulary().map(|word| (folded(word), word.to_string())).collect();
        // Of words that fold alike the last is kept, which is the plain one if there is one.
        words.sort_by(|a, b| (a.0 == a.1, &a.1).cmp(&(b.0 == b.1, &b.1)));
        let phrase = |filler: &String| Vec::from_iter(text::words(filler).iter().map(|word| folded(word)));
        let mut fillers: Vec<_> = fillers.iter().map(phrase).filter(|phrase| !phrase.is_empty()).collect();
        fillers.sort_by_key(|phrase| std::cmp::Reverse(phrase.len()));
        Self { words: words.into_iter().collect(), fillers }
    }

    /// Follows an edit to the grammar.
    pub fn update(&mut self, added: &[Name], removed: &[Name]) {
        for word in removed {
            if self.words.get(&folded(word)).is_some_and(|kept| **kept == **word) {
                self.words.remove(&folded(word));
            }
        }
        for word in added {
            self.words.entry(folded(word)).or_insert_with(|| word.to_string());
        }
    }

    /// The tokens of a hypothesis that are neither noises nor fillers.
    pub fn said(&self, grammar: &Grammar, hypothesis: &str) -> Vec<String> {
        let tokens = without_noises(grammar, hypothesis);
        if self.fillers.is_empty() {
            return tokens;
        }
        let folded = Vec::from_iter(tokens.iter().map(|it| folded(it)));
        let mut said = Vec::new();
        let mut at = 0;
        while at < tokens.len() {
            let filler = self.fillers.iter().find(|filler| folded[at..].starts_with(filler));
            said.extend(filler.is_none().then(|| tokens[at].clone()));
            at += filler.map_or(1, Vec::len);
        }
        said
    }

    pub fn words(&self, grammar: &Grammar, hypothesis: &str) -> Vec<String> {
        let mut words = Vec::new();
        for token in self.said(grammar, hypothesis) {
            // A token that is all punctuation trims to nothing, which is a marker too.
            if !grammar.knows(&token) && [&*token, trimmed(&token)].into_iter().any(is_marker) {
                continue;
            }
            // `Twenty-one` and `well...stop` are one word only if the grammar has them so.
            let parts = parts(&token).into_iter().filter(|part| !trimmed(part).is_empty());
            let parts = parts.filter(|part| !self.is_filler(part)).map(|part| self.known(grammar, part));
            match self.known(grammar, &token).map(|word| vec![word]).or_else(|| parts.collect()) {
                Some(known) => words.extend(known),
                None => words.push(folded(&token)),
            }
        }
        words
    }

    fn is_filler(&self, token: &str) -> bool {
        self.fillers.contains(&vec![folded(token)])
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
