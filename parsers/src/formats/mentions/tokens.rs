//! Splits any text into names, quotations and marks. Whatever is left open ends with its line.

use crate::formats::nltk;
use chartlog_rules::Span;

/// Each is one mark, and ends a name, in every notation.
const ARROWS: [&str; 3] = ["-->", "->", "→"];

/// How a notation divides its text.
pub(super) struct Lexis {
    /// What opens and what closes each kind of comment.
    pub comments: &'static [(&'static str, &'static str)],
    /// The same for quotations. One can open inside a name only if it is also punctuation.
    pub quotes: &'static [(char, char)],
    /// The characters that end a name, and are each a mark.
    pub punctuation: &'static str,
    /// Whether a backslash escapes a character of a name, or the end of a line, and `N'` is a name.
    pub escapes: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    /// With the character that opened it.
    Quoted(char),
    Mark,
    /// What lies before the first token and after the last.
    #[default]
    Nothing,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// For a quotation, what is inside it.
    pub text: &'a str,
    /// All of it.
    pub written: &'a str,
    pub starts_line: bool,
    /// Whether nothing lies between it and the token before.
    pub touches: bool,
}

impl Token<'_> {
    /// Whether it is this name or mark.
    pub fn is(&self, text: &str) -> bool {
        self.written == text
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.contains(&self.written)
    }

    pub fn is_name(&self) -> bool {
        self.kind == Kind::Name
    }

    pub fn is_name_or_quoted(&self) -> bool {
        matches!(self.kind, Kind::Name | Kind::Quoted(_)) && !self.text.is_empty()
    }

    /// The depth of brackets after it.
    pub fn nest(&self, depth: usize) -> usize {
        match self.written {
            "(" | "[" | "{" => depth + 1,
            ")" | "]" | "}" => depth.saturating_sub(1),
            _ => depth,
        }
    }
}

/// The token that is `by` places from the one at `index`.
pub(super) fn near<'a>(tokens: &[Token<'a>], index: usize, by: isize) -> Token<'a> {
    index.checked_add_signed(by).and_then(|index| tokens.get(index)).copied().unwrap_or_default()
}

pub(super) fn lines<'a, 'b>(tokens: &'b [Token<'a>]) -> impl Iterator<Item = &'b [Token<'a>]> {
    tokens.chunk_by(|_, next| !next.starts_line)
}

/// Adds the comments and the quoted words to `prose`.
pub(super) fn split<'a>(text: &'a str, lexis: &Lexis, prose: &mut Vec<Span>) -> Vec<Token<'a>> {
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut starts_line = true;
    let mut touches = false;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if let Some(length) = lexis.blank(rest, first) {
            starts_line |= first == '\n';
            touches = false;
            at += length;
        } else if let Some(&(open, close)) = lexis.comments.iter().find(|(open, _)| rest.starts_with(open)) {
            let end =
                rest[open.len()..].find(close).map_or(text.len(), |end| at + open.len() + end + close.len());
            let is_line = close == "\n";
            prose.push(at..if end == text.len() && !rest.ends_with(close) { end + 1 } else { end });
            starts_line |= is_line;
            touches = false;
            at = end;
        } else {
            let (kind, inside, length) = lexis.token(rest, first);
            if matches!(kind, Kind::Quoted('"' | '\'')) {
                let is_open = inside.len() + 1 == length;
                prose.push(at..at + length + usize::from(is_open));
            }
            tokens.push(Token { kind, text: inside, written: &rest[..length], starts_line, touches });
            starts_line = false;
            touches = true;
            at += length;
        }
    }
    tokens
}

impl Lexis {
    fn blank(&self, rest: &str, first: char) -> Option<usize> {
        if first.is_whitespace() || first == '\u{feff}' {
            return Some(first.len_utf8());
        }
        nltk::continuation(rest).filter(|_| self.escapes).map(|next_line| rest.len() - next_line.len())
    }

    /// The kind, the text and the length of the token that `rest` begins with.
    fn token<'a>(&self, rest: &'a str, first: char) -> (Kind, &'a str, usize) {
        if let Some(&(_, close)) = self.quotes.iter().find(|(open, _)| *open == first) {
            let inside = self.quoted(&rest[1..], close);
            let is_closed = rest[1 + inside.len()..].starts_with(close);
            return (Kind::Quoted(first), inside, 1 + inside.len() + usize::from(is_closed));
        }
        let arrow = ARROWS.iter().find(|arrow| rest.starts_with(**arrow));
        let (kind, length) = match self.name_length(rest) {
            0 => (Kind::Mark, arrow.map_or(first.len_utf8(), |arrow| arrow.len())),
            length => (Kind::Name, length),
        };
        (kind, &rest[..length], length)
    }

    fn quoted<'a>(&self, rest: &'a str, close: char) -> &'a str {
        let lone = rest.strip_prefix('\\').and_then(|rest| rest.strip_prefix(close));
        if self.escapes && lone.is_some_and(|after| after.chars().next().is_none_or(char::is_whitespace)) {
            return &rest[..1];
        }
        let mut is_escaped = false;
        let end = rest.find(|c: char| {
            let ends = c == '\n' || c == close && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            ends
        });
        &rest[..end.unwrap_or(rest.len())]
    }

    fn name_length(&self, text: &str) -> usize {
        let mut rest = text.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
        loop {
            let unprimed = rest.trim_start_matches('\'');
            if self.escapes && rest.len() < text.len() && self.ends_name(unprimed) {
                rest = unprimed;
            }
            let Some(next) = rest.chars().next().filter(|_| !self.ends_name(rest)) else {
                return text.len() - rest.len();
            };
            rest = if self.escapes { nltk::unescape(rest).1 } else { &rest[next.len_utf8()..] };
        }
    }

    fn ends_name(&self, rest: &str) -> bool {
        let Some(first) = rest.chars().next() else { return true };
        self.blank(rest, first).is_some()
            || self.punctuation.contains(first)
            || ARROWS.iter().any(|arrow| rest.starts_with(arrow))
            || self.comments.iter().any(|(open, _)| rest.starts_with(open))
    }
}
