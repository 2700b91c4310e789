//! Splits a program for Soufflé into tokens.

use crate::open::number_length;
use crate::{Diagnostic, Source, Span};

#[derive(Clone, PartialEq)]
pub enum Kind {
    Word,
    Number,
    Quoted(String),
    /// A directive is a dot and then a word.
    Mark,
    End,
}

pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// Those of two characters. Any other punctuation is a mark of one.
const MARKS: &[&str] = &[":-", "<:", "!=", "<=", ">="];

pub fn tokens(source: &Source) -> Result<Vec<Token>, Diagnostic> {
    let text = source.text();
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let (kind, length) = match first {
            _ if first.is_whitespace() => (None, first.len_utf8()),
            '/' if rest.starts_with("//") => (None, rest.find('\n').unwrap_or(rest.len())),
            '/' if rest.starts_with("/*") => {
                let unclosed = || source.error(at..at + 2, "this comment is not closed");
                (None, rest[2..].find("*/").ok_or_else(unclosed)? + 4)
            }
            '#' => {
                let span = at..at + 1 + word_length(&rest[1..]);
                let message = format!(
                    "the preprocessor is not supported, and `{}` is meant for it",
                    &text[span.clone()]
                );
                return Err(source.error(span, message).with_help("run the program through `cpp -P` first"));
            }
            '"' => quoted(rest)
                .ok_or_else(|| source.error(at..at + 1, "this quote is not closed on its line"))?,
            '0'..='9' => {
                (Some(Kind::Number), number_length(rest) + word_length(&rest[number_length(rest)..]))
            }
            _ if word_length(rest) > 0 => (Some(Kind::Word), word_length(rest)),
            _ if first.is_ascii_punctuation() => {
                (Some(Kind::Mark), 1 + usize::from(MARKS.iter().any(|mark| rest.starts_with(mark))))
            }
            _ => {
                return Err(
                    source.error(at..at + first.len_utf8(), format!("unexpected character {first:?}"))
                );
            }
        };
        tokens.extend(kind.map(|kind| Token { kind, span: at..at + length }));
        at += length;
    }
    let end = tokens.last().map_or(0, |token: &Token| token.span.end);
    tokens.push(Token { kind: Kind::End, span: end..end });
    Ok(tokens)
}

fn word_length(text: &str) -> usize {
    text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '?').unwrap_or(text.len())
}

/// A backslash that starts no escape stands for itself, as in the pattern `"\d"`.
fn quoted(text: &str) -> Option<(Option<Kind>, usize)> {
    let mut value = String::new();
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (at, '"') => return Some((Some(Kind::Quoted(value)), at + 1)),
            (_, '\n') => return None,
            (_, '\\') => {
                let (_, escaped) = characters.next()?;
                match "abfnrtv\"'\\".find(escaped) {
                    Some(at) => value.push(b"\x07\x08\x0c\n\r\t\x0b\"'\\"[at].into()),
                    None => value.extend(['\\', escaped]),
                }
            }
            (_, other) => value.push(other),
        }
    }
}
