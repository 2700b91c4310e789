//! Classes of words by shape and ending, which stand in for the words that a grammar lacks.
//!
//! A scheme gives a word a list of stand-ins, most telling first, and the first that the grammar has is
//! used. For `Wugs` in the middle of a sentence:
//!
//! | scheme | stand-ins, before the plain `UNK` |
//! | --- | --- |
//! | `chartlog` | `UNK-CAP-gs`, `UNK-CAP-s`, `UNK-CAP` |
//! | `earleyx` | `UNK-INITs` |
//! | `berkeley` | `UNK-CAPS-s` |

use super::grammar::lower_case;
use super::{Grammar, Name};
use chartlog_rules::Diagnostic;
use std::fmt;
use std::str::FromStr;

/// The class of all words, and the start of the name of every other.
pub(crate) const UNK: &str = "UNK";

/// The most letters of an ending in a class of chartlog's own.
const LONGEST_ENDING: usize = 2;

const BERKELEY_ENDINGS: [&str; 9] = ["ed", "ing", "ion", "er", "est", "ly", "ity", "y", "al"];

/// How a grammar names its classes of unknown words. Parse one from its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnknownClasses {
    /// Those of a refined treebank grammar, such as `UNK-LC-DASH-ed`.
    Chartlog,
    /// EarleyX's, such as `UNK-LC-DASHd`.
    EarleyX,
    /// The Berkeley parser's, such as `UNK-INITC-KNOWNLC-s`.
    Berkeley,
}

/// A word that can take the place of another, if the grammar has both it and the word that it `needs`.
pub(crate) struct StandIn {
    pub word: Name,
    pub needs: Name,
}

impl StandIn {
    fn new(word: impl Into<Name>) -> Self {
        let word = word.into();
        Self { needs: word.clone(), word }
    }
}

impl UnknownClasses {
    const NAMES: [(&str, Self); 3] =
        [("chartlog", Self::Chartlog), ("earleyx", Self::EarleyX), ("berkeley", Self::Berkeley)];

    /// The names that it is read from.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::NAMES.into_iter().map(|(name, _)| name)
    }

    fn stand_ins(self, word: &str, is_first: bool) -> Vec<StandIn> {
        match self {
            Self::Chartlog => {
                let lowered = Some(lower_case(word)).filter(|lowered| is_first && **lowered != *word);
                lowered.into_iter().chain(own_classes(word, is_first)).map(StandIn::new).collect()
            }
            Self::EarleyX => vec![StandIn::new(earleyx_class(word))],
            Self::Berkeley => {
                let class = berkeley_class(word, is_first);
                let with_known_lower_case = class.strip_prefix("UNK-INITC").map(|rest| StandIn {
                    word: format!("UNK-INITC-KNOWNLC{rest}").into(),
                    needs: lower_case(word),
                });
                with_known_lower_case.into_iter().chain([StandIn::new(&*class)]).collect()
            }
        }
    }
}

fn has_digit(word: &str) -> bool {
    word.contains(char::is_numeric)
}

fn mark(is_due: bool, text: &str) -> &str {
    if is_due { text } else { "" }
}

/// From the narrowest to the widest, without the plain `UNK`.
pub(crate) fn own_classes(word: &str, is_first: bool) -> Vec<Name> {
    let is_capital = word.starts_with(char::is_uppercase);
    let has_lower = word.contains(char::is_lowercase);
    let case = match (is_capital, has_lower) {
        (true, false) => "-CAPS",
        (true, true) if is_first => "-INIT",
        (true, true) => "-CAP",
        (false, true) => "-LC",
        (false, false) => "",
    };
    let shape = [UNK, case, mark(has_digit(word), "-NUM"), mark(word.contains('-'), "-DASH")].concat();
    let letters: Vec<char> = lower_case(word).chars().collect();
    // An ending tells nothing unless a stem of two letters is left.
    let endings = (1..=LONGEST_ENDING.min(letters.len().saturating_sub(2))).rev();
    let endings = endings.map(|length| &letters[letters.len() - length..]);
    let endings =
        endings.filter(|ending| (has_lower || !is_capital) && ending.iter().all(|c| c.is_alphabetic()));
    let mut classes: Vec<String> =
        endings.map(|ending| format!("{shape}-{}", String::from_iter(ending))).collect();
    classes.extend([shape, [UNK, case].concat()]);
    classes.dedup();
    classes.into_iter().filter(|class| class != UNK).map(Name::from).collect()
}

/// EarleyX takes every word to be the first of its sentence.
fn earleyx_class(word: &str) -> String {
    let case = match (word.starts_with(char::is_uppercase), word.contains(char::is_lowercase)) {
        (true, false) => "-ALLC",
        (true, true) => "-INIT",
        (false, has_lower) => mark(has_lower, "-LC"),
    };
    let end = match word.chars().last() {
        _ if word.chars().all(char::is_numeric) => "-NUM".to_owned(),
        _ if has_digit(word) => "-DIG".to_owned(),
        Some(last) if word.chars().count() > 3 => last.to_lowercase().collect(),
        _ => String::new(),
    };
    [UNK, case, mark(word.contains('-'), "-DASH"), &end].concat()
}

fn berkeley_class(word: &str, is_first: bool) -> String {
    let capitals = word.chars().filter(|c| c.is_uppercase()).count();
    let length = word.chars().count();
    let is_capital = word.starts_with(char::is_uppercase);
    let case = if is_capital && is_first && capitals == 1 {
        "-INITC"
    } else if is_capital || capitals > 0 && !word.starts_with(char::is_alphabetic) {
        "-CAPS"
    } else {
        mark(word.contains(char::is_lowercase), "-LC")
    };
    let lowered = word.to_lowercase();
    let has_dash = word.contains('-');
    let ending = match lowered.strip_suffix('s') {
        Some(stem) if length >= 3 => Some("s").filter(|_| !stem.ends_with(['s', 'i', 'u'])),
        _ if length < 5 || has_dash || has_digit(word) && capitals > 0 => None,
        _ => BERKELEY_ENDINGS.into_iter().find(|ending| lowered.ends_with(ending)),
    };
    let ending = ending.map(|ending| format!("-{ending}")).unwrap_or_default();
    [UNK, case, mark(has_digit(word), "-NUM"), mark(has_dash, "-DASH"), &ending].concat()
}

/// Lists the stand-ins of words. It does not depend on the rules, so edits leave it as it is.
#[derive(Clone)]
pub(crate) struct Classifier {
    classes: UnknownClasses,
    ignore_case: bool,
    last_resort: Name,
}

impl Classifier {
    /// `unknown` takes the place of the plain `UNK`.
    pub fn of(grammar: &Grammar, unknown: Option<&str>) -> Option<Self> {
        let classes = grammar.directives.unknown?;
        let last_resort = grammar.spelling(unknown.unwrap_or(UNK));
        Some(Self { classes, ignore_case: grammar.options.ignore_case, last_resort })
    }

    pub fn stand_ins(&self, word: &str, is_first: bool) -> Vec<StandIn> {
        let mut stand_ins = self.classes.stand_ins(word, is_first);
        if self.ignore_case {
            stand_ins.iter_mut().for_each(|it| *it = StandIn::new(lower_case(&it.word)));
        }
        stand_ins.push(StandIn::new(self.last_resort.clone()));
        stand_ins
    }
}

impl Grammar {
    /// Whether the grammar lacks a word of a sentence, in every spelling that it would try.
    pub(crate) fn lacks(&self, word: &str, is_first: bool) -> bool {
        let tries_lower_case = is_first && self.directives.unknown == Some(UnknownClasses::Chartlog);
        !(self.knows(&self.spelling(word)) || tries_lower_case && self.knows(&lower_case(word)))
    }
}

impl FromStr for UnknownClasses {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        Self::NAMES.into_iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or_else(|| {
            Diagnostic::error(format!("there are no classes of unknown words called `{name}`"))
                .with_help(format!("use one of {}", Self::names().collect::<Vec<_>>().join(", ")))
        })
    }
}

impl fmt::Display for UnknownClasses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Self::NAMES.iter().filter(|entry| entry.1 == *self).try_for_each(|entry| f.write_str(entry.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_parsers_classes_have_their_names() {
        let earleyx = ["sea-lions", "slightest", "arrival", "IBM", "Zed", "1984", "3.5"].map(earleyx_class);
        assert_eq!(earleyx.join(" "), "UNK-LC-DASHs UNK-LCt UNK-LCl UNK-ALLC UNK-INIT UNK-NUM UNK-DIG");
        let berkeley = ["Wugs", "wugged", "cactus", "B-52s", "oddity"].map(|word| berkeley_class(word, true));
        assert_eq!(berkeley.join(" "), "UNK-INITC-s UNK-LC-ed UNK-LC UNK-INITC-NUM-DASH-s UNK-LC-ity");
        assert_eq!(berkeley_class("Wugs", false), "UNK-CAPS-s");
    }
}
