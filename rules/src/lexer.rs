//! Splits the text of a program into tokens.

use crate::open::number_length;
use crate::{Diagnostic, Source, Span};

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// Starts with a letter that is not a capital.
    Word,
    Variable,
    Number,
    Quoted(String),
    /// `.name`, first on its line.
    Directive,
    /// `@name`
    Function,
    Mark,
    /// The end of a directive's line.
    LineEnd,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// Longer marks come before their prefixes.
const MARKS: &[&str] = &[
    ":-", "::", "!=", "<=", ">=", "(", ")", "[", "]", "|", ",", ".", "=", "<", ">", "+", "-", "*", "/", "{",
    "}", ":",
];

pub fn tokens(source: &Source) -> Result<Vec<Token>, Diagnostic> {
    let text = source.text();
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut line_is_blank = true;
    let mut in_directive = false;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if first == '%' {
            at += rest.find('\n').unwrap_or(rest.len());
            continue;
        }
        if first.is_whitespace() {
            if first == '\n' {
                line_is_blank = true;
                if std::mem::take(&mut in_directive) {
                    tokens.push(Token { kind: Kind::LineEnd, span: at..at });
                }
            }
            at += first.len_utf8();
            continue;
        }
        let names = rest[first.len_utf8()..].starts_with(char::is_alphabetic);
        let (kind, length) = match first {
            '.' if line_is_blank && names => (Kind::Directive, 1 + name_length(&rest[1..])),
            '@' if names => (Kind::Function, 1 + name_length(&rest[1..])),
            '"' => quoted(source, at)?,
            '0'..='9' => (Kind::Number, number_length(rest)),
            _ if first == '_' || (first.is_uppercase() && first.is_alphabetic()) => {
                (Kind::Variable, name_length(rest))
            }
            _ if first.is_alphabetic() => (Kind::Word, name_length(rest)),
            _ => match MARKS.iter().find(|mark| rest.starts_with(**mark)) {
                Some(mark) => (Kind::Mark, mark.len()),
                None => return Err(stray(source, at, first)),
            },
        };
        in_directive |= kind == Kind::Directive;
        line_is_blank = false;
        tokens.push(Token { kind, span: at..at + length });
        at += length;
    }
    let end = tokens.last().map_or(0, |token: &Token| token.span.end);
    tokens.push(Token { kind: Kind::End, span: end..end });
    Ok(tokens)
}

fn name_length(text: &str) -> usize {
    text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len())
}

fn quoted(source: &Source, start: usize) -> Result<(Kind, usize), Diagnostic> {
    let mut value = String::new();
    let mut characters = source.text()[start..].char_indices().skip(1);
    while let Some((at, c)) = characters.next().filter(|&(_, c)| c != '\n') {
        value.push(match c {
            '"' => return Ok((Kind::Quoted(value), at + 1)),
            '\\' => match characters.next().map(|(_, c)| c) {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some(c @ ('"' | '\\')) => c,
                _ => {
                    let error = source.error(start + at..start + at + 1, "unknown escape");
                    return Err(error.with_help(r#"the escapes are \", \\, \n, \r and \t"#));
                }
            },
            c => c,
        });
    }
    Err(source.error(start..start + 1, "this quote is not closed on its line"))
}

fn stray(source: &Source, at: usize, character: char) -> Diagnostic {
    let error = source.error(at..at + character.len_utf8(), format!("unexpected character {character:?}"));
    match character {
        '\'' | '‘' | '’' | '“' | '”' => error.with_help("quote a symbol with straight double quotes"),
        '!' | '\\' | '~' => error.with_help("write `not p(X)` for negation, and `X != Y` for inequality"),
        '#' => error.with_help("a comment starts with `%`"),
        ';' => error.with_help("write each alternative as a rule of its own"),
        _ => error,
    }
}
