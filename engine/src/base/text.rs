//! The functions of text.

use super::limits::Halt;
use chartlog_rules::{Term, TextFunction};
use regex_lite::Regex;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::cell::RefCell;

/// How many compiled patterns a thread keeps.
const PATTERNS: usize = 256;

/// `most_bytes` bounds a text that could be far longer than the arguments.
pub fn text(function: TextFunction, arguments: &[Term], most_bytes: usize) -> Result<Option<Term>, Halt> {
    use TextFunction as F;
    let Some(texts) = arguments.iter().map(spelling).collect::<Option<Vec<_>>>() else { return Ok(None) };
    let first = &*texts[0];
    let second = texts.get(1).map_or("", |text| text);
    let truth = |holds: bool| Term::from(if holds { "true" } else { "false" });
    let place = |at: usize| usize::try_from(arguments[at].as_int()?).ok();
    Ok(Some(match function {
        F::Concat if first.len() + second.len() > most_bytes => return Err(Halt::TextSize),
        F::Concat => [first, second].concat().as_str().into(),
        F::Length => Term::Int(first.chars().count() as i64),
        F::Substring => {
            let Some((from, length)) = place(1).zip(place(2)) else { return Ok(None) };
            first.chars().skip(from).take(length).collect::<String>().as_str().into()
        }
        F::Upper => first.to_uppercase().as_str().into(),
        F::Lower => first.to_lowercase().as_str().into(),
        F::Trim => first.trim().into(),
        F::Replace => {
            let growth =
                first.matches(second).count().saturating_mul(texts[2].len().saturating_sub(second.len()));
            if growth > 0 && growth.saturating_add(first.len()) > most_bytes {
                return Err(Halt::TextSize);
            }
            first.replace(second, &texts[2]).as_str().into()
        }
        F::Split if second.is_empty() => Term::list(first.matches(|_| true).map(Term::from)),
        F::Split => Term::list(first.split(second).map(Term::from)),
        F::ToString => first.into(),
        F::ToNumber => return Ok(Term::from_numeral(first.trim())),
        F::Contains => truth(first.contains(second)),
        F::StartsWith => truth(first.starts_with(second)),
        F::EndsWith => truth(first.ends_with(second)),
        F::Matches => truth(matches(second, first).ok_or(Halt::Pattern)?),
    }))
}

fn spelling(term: &Term) -> Option<Cow<'_, str>> {
    term.as_symbol().map(Cow::from).or_else(|| term.as_float().map(|_| term.to_string().into()))
}

/// Whether all of `text` matches a regular expression, unless that is malformed.
pub fn matches(pattern: &str, text: &str) -> Option<bool> {
    thread_local!(static COMPILED: RefCell<FxHashMap<String, Option<Regex>>> = RefCell::default());
    COMPILED.with_borrow_mut(|compiled| {
        if !compiled.contains_key(pattern) {
            if compiled.len() == PATTERNS {
                compiled.clear();
            }
            // Alone first, since `a)(b` would be well formed between brackets.
            let whole = Regex::new(pattern).and_then(|_| Regex::new(&format!(r"\A(?:{pattern})\z")));
            compiled.insert(pattern.to_owned(), whole.ok());
        }
        compiled[pattern].as_ref().map(|regex| regex.is_match(text))
    })
}
