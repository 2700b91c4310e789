//! Prolog's tokens.

use crate::formats::Parsed;
use chartlog_rules::{Source, Span, Term, open};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Atom(String),
    Variable(String),
    Number(Term),
    Text(String),
    /// One of `()[]{},|`.
    Mark(char),
    /// The full stop after a clause.
    Stop,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

pub(super) fn is_symbolic(c: char) -> bool {
    "+-*/\\^<>=~:.?@#&$".contains(c)
}

pub(super) fn is_alphanumeric(c: char) -> bool {
    c == '_' || c.is_alphanumeric() || unicode_normalization::char::is_combining_mark(c)
}

pub(super) struct Lexer<'a> {
    pub source: &'a Source,
    /// The bytes still to be read.
    pub unread: Span,
    /// The symbol in the last comment of the form `%start SYMBOL`.
    pub start: Option<Span>,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source, unread: Span) -> Self {
        Self { source, unread, start: None }
    }

    fn rest(&self) -> &'a str {
        &self.source.text()[self.unread.clone()]
    }

    fn skip_layout(&mut self) -> Parsed<()> {
        loop {
            let rest = self.rest().trim_start();
            let at = self.unread.end - rest.len();
            self.unread.start = at;
            if rest.starts_with('%') || at == 0 && rest.starts_with("#!") {
                let line = rest.lines().next().unwrap_or(rest);
                if line.starts_with("%start ") || line.starts_with("%start\t") {
                    self.start = Some(at + "%start".len()..at + line.len());
                }
                self.unread.start += line.len();
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let unclosed = || self.source.error(at..at + 2, "this comment lacks its closing `*/`");
                self.unread.start += comment.find("*/").ok_or_else(unclosed)? + 4;
            } else {
                return Ok(());
            }
        }
    }

    pub fn next(&mut self) -> Parsed<Token> {
        self.skip_layout()?;
        let at = self.unread.start;
        let rest = self.rest();
        let run = |belongs: fn(char) -> bool| &rest[..rest.find(|c| !belongs(c)).unwrap_or(rest.len())];
        let named = |kind: fn(String) -> Kind, name: &str| (kind(name.to_owned()), name.len());
        let (kind, length) = match rest.chars().next() {
            None => (Kind::End, 0),
            Some('.') if rest[1..].chars().next().is_none_or(|c| c.is_whitespace() || c == '%') => {
                (Kind::Stop, 1)
            }
            Some(mark @ ('(' | ')' | '[' | ']' | '{' | '}' | ',' | '|')) => (Kind::Mark(mark), 1),
            Some('!' | ';') => named(Kind::Atom, &rest[..1]),
            Some('\'') => self.quoted('\'', Kind::Atom)?,
            Some('"') => self.quoted('"', Kind::Text)?,
            Some('0'..='9') => {
                let length = open::number_length(rest);
                let error = |message| self.source.error(at..at + length, message);
                if rest[length..].starts_with(|c| c == '\'' || is_alphanumeric(c)) {
                    return Err(error("only decimal numbers can be read").with_help("put a word in quotes"));
                }
                let number =
                    open::number(&rest[..length]).ok_or_else(|| error("this number is too large"))?;
                (Kind::Number(number), length)
            }
            Some(c) if c == '_' || c.is_uppercase() => named(Kind::Variable, run(is_alphanumeric)),
            Some(c) if is_alphanumeric(c) => named(Kind::Atom, run(is_alphanumeric)),
            Some(c) if is_symbolic(c) => named(Kind::Atom, run(is_symbolic)),
            Some(c) => {
                let error = self.source.error(at..at + c.len_utf8(), format!("unexpected character `{c}`"));
                return Err(error.with_help("put a word that holds it in straight quotes, '...'"));
            }
        };
        self.unread.start += length;
        Ok(Token { kind, span: at..at + length })
    }

    fn quoted(&self, quote: char, kind: fn(String) -> Kind) -> Parsed<(Kind, usize)> {
        let at = self.unread.start;
        let all = self.rest();
        let mut text = String::new();
        let mut rest = &all[1..];
        loop {
            let (plain, special) = rest.split_at(rest.find([quote, '\\', '\n']).unwrap_or(rest.len()));
            text.push_str(plain);
            let (kept, length) = match special.as_bytes() {
                [] | [b'\n', ..] => {
                    return Err(self.source.error(at..at + 1, format!("this lacks its closing {quote}")));
                }
                [b'\\', b'n', ..] => ('\n', 2),
                [b'\\', b't', ..] => ('\t', 2),
                [b'\\', escaped @ (b'\\' | b'\'' | b'"' | b'`'), ..] => (char::from(*escaped), 2),
                [b'\\', ..] => {
                    let here = self.unread.end - special.len();
                    let error = self.source.error(here..here + 1, "unknown escape");
                    return Err(error.with_help("write a backslash as `\\\\`"));
                }
                _ if special[1..].starts_with(quote) => (quote, 2),
                _ => return Ok((kind(text), all.len() - special.len() + 1)),
            };
            text.push(kept);
            rest = &special[length..];
        }
    }
}
