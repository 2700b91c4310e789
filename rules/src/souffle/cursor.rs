//! A place among the tokens, and the small steps that every part of the grammar takes.

use super::lexer::{self, Kind, Token};
use super::tree::Named;
use crate::parser::MOST_NESTING;
use crate::{Diagnostic, Source, Span};

pub type Parsed<T> = Result<T, Diagnostic>;

pub struct Cursor<'a> {
    pub source: &'a Source,
    tokens: Vec<Token>,
    at: usize,
    depth: usize,
    /// How many aggregates are open.
    pub aggregates: usize,
    /// How many terms have been read.
    pub terms: usize,
    /// How many more tokens the copies made for disjunctions and heads may add up to.
    pub room: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source) -> Parsed<Self> {
        let tokens = lexer::tokens(source)?;
        Ok(Self {
            source,
            room: 100_000 + 100 * tokens.len(),
            tokens,
            at: 0,
            depth: 0,
            aggregates: 0,
            terms: 0,
        })
    }

    fn token(&self, ahead: usize) -> &Token {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self) -> &Kind {
        &self.token(0).kind
    }

    pub fn span(&self) -> Span {
        self.token(0).span.clone()
    }

    /// From `start` to the end of the last token that was taken.
    pub fn since(&self, start: usize) -> Span {
        start..self.tokens[self.at.saturating_sub(1)].span.end.max(start)
    }

    pub fn text(&self) -> &'a str {
        self.ahead(0)
    }

    pub fn ahead(&self, tokens: usize) -> &'a str {
        &self.source.text()[self.token(tokens).span.clone()]
    }

    /// For the bracket that opens `ahead` tokens on: whether it holds a comma of its own, and what follows it.
    pub fn bracket(&self, ahead: usize) -> (bool, &'a str) {
        let mut depth = 0;
        let mut has_comma = false;
        for ahead in ahead..self.tokens.len() - self.at {
            match self.ahead(ahead) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth == 1 => return (has_comma, self.ahead(ahead + 1)),
                ")" | "]" | "}" => depth -= 1,
                "," if depth == 1 => has_comma = true,
                _ => {}
            }
        }
        (has_comma, "")
    }

    pub fn advance(&mut self) -> &'a str {
        let text = self.text();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.text() == text;
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn word(&mut self, what: &str) -> Parsed<Named> {
        if *self.kind() != Kind::Word {
            return Err(self.expected(what));
        }
        Ok(Named { span: self.span(), name: self.advance().into() })
    }

    /// Whether a name goes on with a dot that is `ahead` tokens on. It has no spaces, unlike two statements.
    pub fn is_qualified(&self, ahead: usize) -> bool {
        let dot = self.token(ahead);
        let word = self.token(ahead + 1);
        let touches =
            self.tokens[self.at + ahead - 1].span.end == dot.span.start && dot.span.end == word.span.start;
        self.ahead(ahead) == "." && word.kind == Kind::Word && touches
    }

    pub fn qualified(&mut self, what: &str) -> Parsed<Named> {
        let start = self.word(what)?.span.start;
        while self.is_qualified(0) {
            self.at += 2;
        }
        Ok(Named { name: self.source.text()[self.since(start)].into(), span: self.since(start) })
    }

    pub fn separated<T>(
        &mut self,
        mark: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(mark) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items, with commas between them, in brackets.
    pub fn bracketed<T>(
        &mut self,
        [open, close]: [&str; 2],
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        let items = if self.text() == close { Vec::new() } else { self.separated(",", item)? };
        if self.eat(close) { Ok(items) } else { Err(self.expected(&format!("`,` or `{close}`"))) }
    }

    /// Reads something that may hold others of its kind.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.check_height(self.depth + 1)?;
        self.depth += 1;
        let inner = read(self);
        self.depth -= 1;
        inner
    }

    pub fn check_height(&self, height: usize) -> Parsed<()> {
        if height > MOST_NESTING {
            return Err(self.source.error(self.span(), format!("this nests more than {MOST_NESTING} deep")));
        }
        Ok(())
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = if *self.kind() == Kind::End {
            "the end of the text".to_owned()
        } else {
            format!("`{}`", self.text())
        };
        self.source.error(self.span(), format!("expected {what}, found {found}"))
    }

    pub fn unsupported(&self, what: &str) -> Diagnostic {
        self.source.error(self.span(), format!("{what} is not supported"))
    }
}
