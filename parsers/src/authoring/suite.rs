//! Suites: sentences, each with how many parses it should have.

use crate::model::Format;
use crate::model::class::unescape;
use crate::text;
use chartlog_rules::Source;
use num_bigint::BigUint;

/// One line of a suite.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Case {
    /// From 1.
    pub line: usize,
    /// The sentence.
    pub words: Vec<String>,
    /// The sentence as it is written, which is what a grammar of characters reads.
    pub text: String,
    /// What the grammar should make of it.
    pub expected: Expectation,
}

/// How many parses a sentence should have.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expectation {
    /// `words`: at least one.
    Accepted,
    /// `* words`: none.
    Rejected,
    /// `12 : words`: exactly this many.
    Count(BigUint),
    /// `inf : words`: infinitely many.
    Infinite,
}

/// The cases of a suite. Every line that is neither blank nor a comment is one.
pub fn read(source: &Source) -> Vec<Case> {
    let lines = (1..).zip(source.text().lines().map(|line| line.trim_start_matches('\u{feff}').trim()));
    let lines = lines.filter(|(_, content)| !content.is_empty());
    let case = |(line, content)| {
        let (expected, sentence) = split(content)?;
        Some(Case { line, words: text::words(sentence), text: sentence.trim_start().to_owned(), expected })
    };
    lines.filter_map(case).collect()
}

/// What a line asks for, and its sentence, unless it is a comment.
pub(super) fn split(content: &str) -> Option<(Expectation, &str)> {
    if content.starts_with('#') {
        return None;
    }
    let rejected = || content.strip_prefix('*').map(|rest| (Expectation::Rejected, rest));
    Some(counted(content).or_else(rejected).unwrap_or((Expectation::Accepted, content)))
}

/// The word of a line's sentence that has this index.
pub(super) fn word(line: &str, index: usize) -> Option<&str> {
    split(line.trim())?.1.split_whitespace().nth(index)
}

/// The words of a sentence, or its characters. A line cannot show all of those, so a text between backquotes
/// has the escapes of GBNF.
pub(crate) fn words(sentence: &str, format: Format) -> Vec<String> {
    let quoted = sentence.strip_prefix('`').and_then(|rest| rest.strip_suffix('`'));
    let Some(mut rest) = quoted.filter(|_| format.is_characters()) else { return format.split(sentence) };
    let mut characters = Vec::new();
    while let Ok((character, after)) = unescape(rest) {
        characters.push(character.to_string());
        rest = after;
    }
    // With a faulty escape it is no quoted text, and its backquotes are its own.
    if rest.is_empty() { characters } else { format.split(sentence) }
}

/// A space must stand on some side of the colon, so that `10:30 is late` is just a sentence.
fn counted(line: &str) -> Option<(Expectation, &str)> {
    let (count, sentence) = line.split_once(':')?;
    let spaced =
        count.ends_with(char::is_whitespace) || sentence.chars().next().is_none_or(char::is_whitespace);
    let expected = match count.trim_end() {
        "inf" => Expectation::Infinite,
        digits if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            Expectation::Count(digits.parse().ok()?)
        }
        _ => return None,
    };
    spaced.then_some((expected, sentence))
}
