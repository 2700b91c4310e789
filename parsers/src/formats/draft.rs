//! What the readers of all notations produce and share.

use crate::model::speech::Speech;
use crate::model::{Directives, Lint, LintKind, Name, Place, Rule};
use crate::text::error_at;
use chartlog_rules::{Diagnostic, Source, Span};
use rustc_hash::FxHashSet;
use std::path::PathBuf;

/// What a reader gives: a part of a grammar, or the first fault in its text.
pub(crate) type Parsed<T> = Result<T, Diagnostic>;

pub(crate) const CURLY_QUOTES: [char; 6] = ['‘', '’', '“', '”', '„', '‚'];

/// A grammar, or an edit to one, as it was written.
#[derive(Default)]
pub(crate) struct Draft {
    pub rules: Vec<Written>,
    /// Without it, a grammar starts from the left-hand side of its first rule.
    pub start: Option<Name>,
    pub directives: Directives,
    /// The other files that were read.
    pub imports: Vec<PathBuf>,
    /// What the reader passed over, and warns of.
    pub remarks: Vec<Lint>,
    pub speech: Speech,
}

pub(crate) struct Written {
    pub rule: Rule,
    pub weight: Option<f64>,
    pub place: Place,
}

impl Draft {
    pub fn push(&mut self, rule: Rule, weight: Option<f64>, source: &Source, span: Span) {
        self.rules.push(Written { rule, weight, place: Place { source: source.clone(), span } });
    }

    /// Warns of weights that are written as comments, as in `NP -> 'a' # 0.25`.
    pub fn noting_weights_in_comments(mut self) -> Self {
        let has_one = |written: &&Written| {
            let Place { source, span } = &written.place;
            let after = source.text().get(span.end..).unwrap_or_default().trim_start_matches([' ', '\t']);
            let comment = after.strip_prefix('#').and_then(|comment| comment.lines().next());
            let number = comment.unwrap_or_default().trim().trim_matches(['[', ']']);
            // A whole number is more likely to count the rules.
            written.weight.is_none() && number.contains(['.', '-']) && number.parse::<f64>().is_ok()
        };
        let mut commented = self.rules.iter().filter(has_one);
        if let Some(first) = commented.next() {
            let message = match commented.count() {
                0 => "the number after `#` is a comment, so this rule weighs 1".to_owned(),
                more => format!("the number after `#` is a comment, so this rule and {more} more weigh 1"),
            };
            let warning = first.place.error(message).with_help("write a weight in brackets, as in [0.25]");
            self.remarks.push(Lint::new(LintKind::Ignored, warning));
        }
        self
    }

    /// Starts from `category` if it has rules, wherever they stand.
    pub fn starting_at(mut self, category: &str) -> Self {
        self.start =
            self.rules.iter().map(|written| written.rule.lhs()).find(|lhs| &***lhs == category).cloned();
        self
    }
}

/// What the text of an edit is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Intent {
    Add,
    Remove,
}

/// Lets all the uses of a name share one allocation.
#[derive(Default)]
pub(crate) struct Names(FxHashSet<Name>);

impl Names {
    pub fn get(&mut self, spelling: &str) -> Name {
        self.0.get(spelling).cloned().unwrap_or_else(|| {
            let name = Name::from(spelling);
            self.0.insert(name.clone());
            name
        })
    }
}

/// The error for what a word processor made of the quote at byte `at`.
pub(crate) fn curly_quote(source: &Source, at: usize) -> Diagnostic {
    source.error(at..at + 1, "a curly quote cannot enclose a terminal").with_help("use straight quotes")
}

/// Reads `text`, a slice of `source`, as a finite number that is not negative.
pub(crate) fn read_weight(source: &Source, text: &str) -> Parsed<f64> {
    let text = text.trim();
    let error = |fault: &str| error_at(source, text, format!("the weight `{text}` {fault}"));
    let has_digits =
        || text.bytes().take_while(|byte| !b"eE".contains(byte)).any(|byte| matches!(byte, b'1'..=b'9'));
    match text.parse::<f64>() {
        Ok(weight) if weight < 0.0 => Err(error("is negative")),
        Ok(weight) if !weight.is_finite() => Err(error("is not a finite number")),
        Ok(weight) if weight == 0.0 && has_digits() => Err(error("is too small to tell from zero")),
        Ok(weight) => Ok(weight.abs()),
        Err(_) if text.replace(',', ".").parse::<f64>().is_ok() => {
            Err(error("has a decimal comma").with_help(format!("write {}", text.replace(',', "."))))
        }
        Err(_) => Err(error("is not a number")),
    }
}
