//! The syntax that JSGF and the ABNF form of SRGS have in common.

use super::expansion::{Expansion, Item};
use super::hassil::inline_range;
use super::module::{Module, Reference};
use crate::formats::{CURLY_QUOTES, Parsed, curly_quote, read_weight};
use crate::model::Format;
use crate::text::span_of;
use chartlog_rules::{Diagnostic, Source, Span};

pub(super) struct Scanner<'a> {
    pub source: &'a Source,
    pub rest: &'a str,
}

/// Reads one thing that is particular to a notation into an expansion.
pub(super) type ReadUnit = fn(&mut Scanner, &mut Module, &mut Expansion) -> Parsed<()>;

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, rest: source.text() }
    }

    pub fn at(&self) -> usize {
        self.source.text().len() - self.rest.len()
    }

    pub fn since(&self, start: usize) -> Span {
        start..self.at()
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.at()..self.at() + self.rest.chars().next().map_or(0, char::len_utf8), message)
    }

    /// Skips white space and comments.
    pub fn skip(&mut self) -> Parsed<()> {
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.starts_with("//") {
                self.take_while(|c| c != '\n');
            } else if self.enclosed("/*", "*/")?.is_none() {
                return Ok(());
            }
        }
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let Some(rest) = self.rest.strip_prefix(text) else { return false };
        self.rest = rest;
        true
    }

    /// Takes `word` if no letter follows it, and any blanks after it.
    pub fn keyword(&mut self, word: &str) -> Parsed<bool> {
        let found = self.rest.strip_prefix(word).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
        if found {
            self.eat(word);
            self.skip()?;
        }
        Ok(found)
    }

    /// Takes `text`, with any blanks around it.
    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        self.skip()?;
        if self.eat(text) { self.skip() } else { Err(self.error(format!("expected `{text}`"))) }
    }

    /// Takes a `;`, and any more that follow it.
    pub fn end_statement(&mut self, module: &mut Module) -> Parsed<()> {
        self.expect(";")?;
        while self.rest.starts_with(';') {
            module.tolerate(self.at()..self.at() + 1, "this `;` ends nothing", "remove it");
            self.expect(";")?;
        }
        Ok(())
    }

    pub fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !keep(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    /// What stands between `open` and `close`, if `open` comes next.
    pub fn enclosed(&mut self, open: &str, close: &str) -> Parsed<Option<&'a str>> {
        let Some(after) = self.rest.strip_prefix(open) else { return Ok(None) };
        let (inside, rest) = after.split_once(close).ok_or_else(|| self.unclosed(open, close))?;
        self.rest = rest;
        Ok(Some(inside))
    }

    pub fn unclosed(&self, open: &str, close: &str) -> Diagnostic {
        self.error(format!("this `{open}` lacks its closing `{close}`"))
    }

    /// Reads an unquoted token, which ends at white space, a bracket or one of `reserved`.
    pub fn bare_token(&mut self, reserved: &str, module: &Module, body: &mut Expansion) -> Parsed<()> {
        let start = self.at();
        if self.rest.starts_with(CURLY_QUOTES) {
            return Err(curly_quote(self.source, start));
        }
        let token = self
            .take_while(|c| !c.is_whitespace() && !";=|*+<>()[]{}/\"".contains(c) && !reserved.contains(c));
        if token.is_empty()
            && let Some(c) = self.rest.chars().next()
        {
            let help = match c {
                '=' => "the rule before this one may lack its `;`",
                _ => "as part of a word it needs quotes",
            };
            return Err(self.error(format!("unexpected `{c}`")).with_help(help));
        }
        let list = token.strip_prefix('$').unwrap_or(token);
        let span = self.since(start);
        let is_list = list != token && list.starts_with(char::is_alphabetic) || inline_range(token).is_some();
        if is_list && module.format == Format::Jsgf {
            body.push([Item::Reference(Reference::List(list.to_owned()), span.clone())], span);
            return Ok(());
        }
        module.token(body, token, span)
    }

    /// Reads from the `=` of a definition to its `;`.
    pub fn expansion(&mut self, module: &mut Module, read_unit: ReadUnit) -> Parsed<Expansion> {
        self.expect("=")?;
        let mut body = module.expansion();
        loop {
            let start = self.at();
            let next = self.rest.bytes().next();
            let span = start..start + 1;
            match next {
                Some(b'/') => {
                    let text = self.enclosed("/", "/")?.unwrap_or_default().trim();
                    // JSGF takes Java's literals, such as `8f`.
                    let number = text.strip_suffix(['f', 'F']).filter(|number| number.parse::<f64>().is_ok());
                    let weight = read_weight(self.source, number.unwrap_or(text))?;
                    body.weigh(weight, span_of(self.source, text))?;
                }
                None | Some(b';') => {
                    if let Some(opening) = body.opening() {
                        return Err(self.source.error(opening, "this bracket is never closed"));
                    }
                    body.end_alternative(span)?;
                    return self.end_statement(module).map(|()| body);
                }
                Some(mark @ (b'(' | b'[' | b'|' | b')' | b']')) => {
                    match mark {
                        b'(' | b'[' => body.open(span),
                        b'|' => body.end_alternative(span),
                        _ => self.close(mark, module, &mut body),
                    }?;
                    self.rest = &self.rest[1..];
                }
                _ => read_unit(self, module, &mut body)?,
            }
            self.skip()?;
        }
    }

    fn close(&self, mark: u8, module: &Module, body: &mut Expansion) -> Parsed<()> {
        let span = self.at()..self.at() + 1;
        let partner = if mark == b')' { "(" } else { "[" };
        if body.opening().is_none_or(|opening| self.source.text()[opening] != *partner) {
            return Err(self.error(format!("no `{partner}` is open here")));
        }
        // Only SRGS allows an empty group.
        if !body.is_empty() || module.format == Format::Jsgf {
            body.end_alternative(span.clone())?;
        }
        body.close(span.clone())?;
        if mark == b']' { body.repeat(0, Some(1), None, span) } else { Ok(()) }
    }
}
