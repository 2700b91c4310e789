//! A place in a text, for the notations that are built from names, words and punctuation.

use super::{CURLY_QUOTES, Draft, Names, Parsed, curly_quote, nltk, read_weight};
use crate::model::{Name, Rule};
use chartlog_rules::{Diagnostic, Source};
use std::fmt::{self, Write};

/// What a notation skips between tokens, and where its names end.
pub(super) struct Lexis {
    /// What opens and what closes each kind of comment.
    pub comments: &'static [(&'static str, &'static str)],
    /// Whether the end of a line is just a space.
    pub free_form: bool,
    /// The characters that end a name, besides white space and arrows.
    pub punctuation: &'static str,
    /// Whether a backslash in a name escapes what follows.
    pub escapes: bool,
}

impl Lexis {
    fn ends_name(&self, rest: &str) -> bool {
        rest.chars().next().is_none_or(|c| c.is_whitespace() || c == '→' || self.punctuation.contains(c))
            || rest.starts_with("->")
            || rest.starts_with("-->")
            || self.comments.iter().any(|(open, _)| rest.starts_with(open))
    }

    /// Writes `name` so that [`Cursor::name`] reads it back.
    pub fn write_name(&self, out: &mut impl Write, name: &str) -> fmt::Result {
        nltk::write_escaped(out, name, &['\'', '?'], &|rest| self.ends_name(rest))
    }
}

/// Each method that takes a token also skips the blanks after it.
pub(super) struct Cursor<'a> {
    pub source: &'a Source,
    pub names: Names,
    lexis: &'static Lexis,
    rest: &'a str,
    /// Where the last token ended.
    end: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source, lexis: &'static Lexis) -> Self {
        let mut cursor = Self { source, names: Names::default(), lexis, rest: source.text(), end: 0 };
        cursor.advance(0);
        cursor
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn at(&self) -> usize {
        self.source.text().len() - self.rest.len()
    }

    /// From `start` to the end of the last token.
    pub fn since(&self, start: usize) -> std::ops::Range<usize> {
        start..self.end.max(start)
    }

    /// Whether nothing lies between the last token and the next.
    pub fn touches(&self) -> bool {
        self.end == self.at()
    }

    /// Takes `bytes` as a token. A comment that is never closed stays, so that it is reported.
    pub fn advance(&mut self, bytes: usize) {
        self.rest = &self.rest[bytes..];
        self.end = self.at();
        loop {
            let Lexis { comments, free_form, .. } = *self.lexis;
            self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() && (c != '\n' || free_form));
            let Some(&(open, close)) = comments.iter().find(|(open, _)| self.sees(open)) else { return };
            let inside = &self.rest[open.len()..];
            self.rest = match inside.find(close) {
                end if close == "\n" => &inside[end.unwrap_or(inside.len())..],
                Some(end) => &inside[end + close.len()..],
                None => return,
            };
        }
    }

    pub fn sees(&self, token: &str) -> bool {
        self.rest.starts_with(token)
    }

    pub fn sees_quote(&self) -> bool {
        self.rest.starts_with(['\'', '"'])
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.sees(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    /// Takes `keyword` unless it only begins a longer name.
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.rest.strip_prefix(keyword).is_some_and(|after| self.lexis.ends_name(after)) && self.eat(keyword)
    }

    pub fn eat_arrow(&mut self) -> bool {
        self.eat("->") || self.eat("→")
    }

    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let length = self.rest.find(char::is_whitespace).unwrap_or(self.rest.len());
        let unclosed = self.lexis.comments.iter().any(|(open, _)| self.sees(open));
        let message =
            if unclosed { "this comment is never closed".to_owned() } else { format!("expected {what}") };
        self.source.error(self.at()..self.at() + length, message)
    }

    /// Skips empty lines, and says whether any text is left.
    pub fn has_statement(&mut self) -> bool {
        while self.eat("\n") {}
        !self.rest.is_empty()
    }

    pub fn at_line_end(&self) -> bool {
        self.rest.is_empty() || self.sees("\n")
    }

    pub fn end_line(&self) -> Parsed<()> {
        if self.at_line_end() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        if self.rest.starts_with(CURLY_QUOTES) {
            return Err(curly_quote(self.source, self.at()));
        }
        let mut name = String::new();
        let mut rest = self.rest;
        while !self.sees_quote() && !self.lexis.ends_name(rest) {
            let mut chars = rest.chars();
            let (next, after) =
                if self.lexis.escapes { nltk::unescape(rest) } else { (chars.next(), chars.as_str()) };
            name.extend(next);
            rest = after;
        }
        if name.is_empty() {
            return Err(self.expected(what));
        }
        self.advance(self.rest.len() - rest.len());
        Ok(self.names.get(&name))
    }

    /// A word in either kind of quotes, which must come next.
    pub fn word(&mut self) -> Parsed<Name> {
        let mut reader = nltk::Reader::resume(self.source, self.rest);
        let word = reader.word(if self.sees("\"") { '"' } else { '\'' })?;
        self.advance(self.rest.len() - reader.rest.len());
        Ok(self.names.get(&word))
    }

    /// `[0.5]`, if it comes next.
    fn weight(&mut self) -> Parsed<Option<f64>> {
        let Some(inside) = self.rest.strip_prefix('[') else { return Ok(None) };
        let close = inside.find([']', '\n']).filter(|&at| inside[at..].starts_with(']'));
        let close = close.ok_or_else(|| self.expected("a weight and its closing `]`"))?;
        let weight = read_weight(self.source, &inside[..close])?;
        self.advance(close + 2);
        Ok(Some(weight))
    }

    /// Reads a native notation: rules, each perhaps with a weight, and `%start` as in NLTK's notation.
    pub fn statements(mut self, rule: &dyn Fn(&mut Self) -> Parsed<Rule>) -> Parsed<Draft> {
        let mut draft = Draft::default();
        while self.has_statement() {
            if self.sees("%") {
                let mut reader = nltk::Reader::resume(self.source, self.rest);
                draft.start = Some(reader.directive()?);
                self.advance(self.rest.len() - reader.rest.len());
                continue;
            }
            let start = self.at();
            let rule = rule(&mut self)?;
            let span = self.since(start);
            draft.push(rule, self.weight()?, self.source, span);
            if !self.lexis.free_form {
                self.end_line()?;
            }
        }
        Ok(draft)
    }

    /// Passes the directives at the top of a text, whatever they say.
    pub fn skip_directives(&mut self) {
        while self.has_statement() && self.sees("%") {
            self.advance(self.rest.find('\n').unwrap_or(self.rest.len()));
        }
    }

    /// Items up to `close`, separated by commas. There may be none, and a comma may follow the last.
    pub fn commas<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.sees(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }
}
