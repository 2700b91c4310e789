//! NLTK's notation, read and written: `NP -> 'she' [0.4] | Det N [0.6]`.

use super::{CURLY_QUOTES, Draft, Names, Parsed, curly_quote, read_weight};
use crate::limits::{Limits, Watch};
use crate::model::{Name, Rule, Symbol, UnknownClasses};
use crate::text::{error_at, fields};
use chartlog_rules::{Diagnostic, Source};
use std::fmt::{self, Write};

const ARROWS: [&str; 2] = ["->", "→"];

/// The bytes that most names consist of. A table is read without a branch that could be mispredicted.
const PLAIN: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0_u8;
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

/// Whether a rule surely begins at byte `at`, so that the text on either side can be read by itself.
pub(crate) fn begins_rule(text: &str, at: usize) -> bool {
    at > 0
        && text.as_bytes()[at - 1] == b'\n'
        && text[at..].trim_start_matches([' ', '\t']).starts_with(char::is_alphanumeric)
        && !text[..at - 1].trim_end_matches([' ', '\t']).ends_with('\\')
}

pub(crate) fn is_statement(line: &str) -> bool {
    line.starts_with('%') || ARROWS.iter().any(|arrow| line.contains(arrow))
}

/// About what a short rule takes in memory once it is read.
const RULE_BYTES: usize = 400;

pub(crate) fn read(source: &Source) -> Parsed<Draft> {
    read_within(source, &Limits::default())
}

pub(crate) fn read_within(source: &Source, limits: &Limits) -> Parsed<Draft> {
    let mut reader = Reader { watch: Some(limits.watch()), ..Reader::new(source) };
    let mut lhs = None;
    loop {
        reader.skip_blanks();
        match (reader.peek(), &lhs) {
            (None, _) => return Ok(reader.draft),
            (Some(b'\n'), _) => reader.advance(1),
            (Some(b'%'), _) => reader.any_directive()?,
            (Some(b'|'), Some(lhs)) => {
                reader.advance(1);
                reader.alternatives(lhs, None)?;
            }
            _ => lhs = Some(reader.rule()?),
        }
    }
}

/// Whether a category's name stops before `rest`.
fn ends_name(rest: &str) -> bool {
    match rest.as_bytes() {
        [] | [b'|' | b'[' | b']' | b'#' | b'"' | b'\'', ..] | [b'-', b'>', ..] => true,
        _ => rest.starts_with(|c: char| c.is_whitespace() || c == '→'),
    }
}

pub(crate) struct Reader<'a> {
    pub source: &'a Source,
    pub rest: &'a str,
    names: Names,
    draft: Draft,
    watch: Option<Watch>,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self::resume(source, source.text())
    }

    /// Lets another notation borrow a part of this one. `rest` is what it has left of the text.
    pub fn resume(source: &'a Source, rest: &'a str) -> Self {
        Self { source, rest, names: Names::default(), draft: Draft::default(), watch: None }
    }

    pub fn at(&self) -> usize {
        self.source.text().len() - self.rest.len()
    }

    pub fn peek(&self) -> Option<u8> {
        self.rest.bytes().next()
    }

    pub fn advance(&mut self, bytes: usize) {
        self.rest = &self.rest[bytes..];
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        let length = self.rest.find(char::is_whitespace).unwrap_or(self.rest.len());
        self.source.error(self.at()..self.at() + length, message)
    }

    /// Skips spaces, a comment, and line ends that follow a backslash.
    pub fn skip_blanks(&mut self) {
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
            match (self.peek(), continuation(self.rest)) {
                (Some(b'#'), _) => self.advance(self.rest.find('\n').unwrap_or(self.rest.len())),
                (_, Some(next_line)) => self.rest = next_line,
                _ => return,
            }
        }
    }

    /// Reads `%start SYMBOL`, `%unknown NAME` or `%annotated`.
    fn any_directive(&mut self) -> Parsed<()> {
        let line = self.rest[1..].split(['\n', '#']).next().unwrap_or_default();
        match fields(line)[..] {
            ["annotated"] => self.draft.directives.annotated = true,
            ["unknown", name] => {
                let help = format!("use one of {}", Vec::from_iter(UnknownClasses::names()).join(", "));
                let error = |_| error_at(self.source, name, "unknown classes of words").with_help(help);
                self.draft.directives.unknown = Some(name.parse().map_err(error)?);
            }
            [name, ..] if !name.starts_with("start") => {
                let help = "they are `%start SYMBOL`, `%unknown NAME` and `%annotated`";
                return Err(self.error("unknown directive").with_help(help));
            }
            _ => return self.directive().map(|start| self.draft.start = Some(start)),
        }
        self.advance(1 + line.len());
        Ok(())
    }

    /// Reads `%start SYMBOL`.
    pub fn directive(&mut self) -> Parsed<Name> {
        self.open_directive()?;
        let start = self.category("the start symbol")?;
        self.close_directive().map(|()| start)
    }

    /// Reads up to the symbol of a `%start`.
    pub fn open_directive(&mut self) -> Parsed<()> {
        let unknown = self.error("unknown directive").with_help("the only one is `%start SYMBOL`");
        self.advance(1);
        self.skip_blanks();
        self.rest = self.rest.strip_prefix("start").filter(|rest| ends_name(rest)).ok_or(unknown)?;
        self.skip_blanks();
        Ok(())
    }

    pub fn close_directive(&mut self) -> Parsed<()> {
        self.skip_blanks();
        match self.peek() {
            None | Some(b'\n') => Ok(()),
            _ => Err(self.error("expected the end of the line after the start symbol")),
        }
    }

    fn rule(&mut self) -> Parsed<Name> {
        let start = self.at();
        let lhs = self.category("a nonterminal on the left of a rule")?;
        self.arrow(&lhs)?;
        self.alternatives(&lhs, Some(start))?;
        Ok(lhs)
    }

    pub fn arrow(&mut self, lhs: &str) -> Parsed<()> {
        self.skip_blanks();
        let after = ARROWS.iter().find_map(|arrow| self.rest.strip_prefix(arrow));
        self.rest = after.ok_or_else(|| self.error(format!("expected `->` after `{lhs}`")))?;
        Ok(())
    }

    pub fn after_weight(&self) -> Diagnostic {
        self.error("expected `|` or the end of the line after a weight")
    }

    /// Reads to the end of the line. `start` is where the first alternative's rule began.
    fn alternatives(&mut self, lhs: &Name, mut start: Option<usize>) -> Parsed<()> {
        let mut rhs = Vec::new();
        let mut weight = None;
        let mut end = self.at();
        loop {
            self.skip_blanks();
            let from = *start.get_or_insert(self.at());
            match self.peek() {
                next @ (None | Some(b'\n' | b'|')) => {
                    let rule = Rule::ContextFree { lhs: lhs.clone(), rhs: rhs.drain(..).collect() };
                    self.draft.push(rule, weight.take(), self.source, from..end.max(from));
                    if let Some(watch) = &self.watch {
                        watch
                            .check(self.draft.rules.len(), RULE_BYTES)
                            .map_err(|cause| self.error(&cause))?;
                    }
                    if next != Some(b'|') {
                        return Ok(());
                    }
                    self.advance(1);
                    start = None;
                }
                _ if weight.is_some() => return Err(self.after_weight()),
                Some(b'[') => weight = Some(self.weight()?),
                Some(quote @ (b'\'' | b'"')) => rhs.push(Symbol::Word(self.word(quote.into())?)),
                _ if ARROWS.iter().any(|arrow| self.rest.starts_with(arrow)) => {
                    let error = self.error("a second arrow in one rule");
                    return Err(error.with_help("put each rule on its own line"));
                }
                _ => rhs.push(Symbol::Category(self.category("a symbol")?)),
            }
            end = self.at();
        }
    }

    pub fn weight(&mut self) -> Parsed<f64> {
        let close = self.rest.find([']', '\n']).filter(|&at| self.rest[at..].starts_with(']'));
        let close = close.ok_or_else(|| self.error("this weight lacks its closing `]`"))?;
        let weight = read_weight(self.source, &self.rest[1..close])?;
        self.advance(close + 1);
        Ok(weight)
    }

    /// A backslash escapes only a quote or a backslash, because treebanks have words such as `1\/2`.
    pub fn word(&mut self, quote: char) -> Parsed<Name> {
        let mut word = String::new();
        let mut rest = &self.rest[1..];
        // NLTK has no escapes, and writes a lone backslash as `'\'`.
        let lone = rest.strip_prefix('\\').and_then(|rest| rest.strip_prefix(quote));
        if let Some(after) = lone.filter(|after| after.chars().next().is_none_or(char::is_whitespace)) {
            self.rest = after;
            return Ok(self.names.get("\\"));
        }
        loop {
            let (plain, special) = rest.split_at(rest.find([quote, '\\', '\n']).unwrap_or(rest.len()));
            word.push_str(plain);
            let (kept, length) = match special.as_bytes() {
                [] | [b'\n', ..] if word.contains(CURLY_QUOTES) => {
                    return Err(curly_quote(self.source, self.at()));
                }
                [] | [b'\n', ..] => {
                    return Err(self.error(format!("this terminal lacks its closing {quote}")));
                }
                [b'\\', escaped @ (b'\\' | b'\'' | b'"'), ..] => (char::from(*escaped), 2),
                [b'\\', ..] => ('\\', 1),
                _ => {
                    self.rest = &special[1..];
                    return Ok(self.names.get(&word));
                }
            };
            word.push(kept);
            rest = &special[length..];
        }
    }

    fn category(&mut self, expected: &str) -> Parsed<Name> {
        if self.rest.starts_with(CURLY_QUOTES) {
            return Err(curly_quote(self.source, self.at()));
        }
        let plain = self.rest.bytes().take_while(|&byte| PLAIN[usize::from(byte)]).count();
        let (head, mut rest) = self.rest.split_at(plain);
        let mut name = std::borrow::Cow::Borrowed(head);
        while continuation(rest).is_none() {
            // Primes, as in `N'`, belong to the name unless they open a terminal.
            let unprimed = rest.trim_start_matches('\'');
            if !name.is_empty() && unprimed.len() < rest.len() && ends_name(unprimed) {
                name.to_mut().push_str(&rest[..rest.len() - unprimed.len()]);
                rest = unprimed;
            }
            if ends_name(rest) {
                break;
            }
            let (next, after) = unescape(rest);
            name.to_mut().extend(next);
            rest = after;
        }
        if name.is_empty() {
            return Err(self.error(format!("expected {expected}")));
        }
        self.rest = rest;
        Ok(self.names.get(&name))
    }
}

/// The next character of a category's name, and what follows it. Before a letter or digit a backslash
/// is itself, as in `S\NP`, except in `\u{20}`.
pub(super) fn unescape(rest: &str) -> (Option<char>, &str) {
    let numbered = || {
        let digits = rest.strip_prefix("\\u{")?;
        let (digits, after) = digits.split_at(digits.bytes().take_while(u8::is_ascii_hexdigit).count());
        Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?), after.strip_prefix('}')?))
    };
    numbered().unwrap_or_else(|| {
        let escaped = rest.strip_prefix('\\').filter(|after| !after.starts_with(char::is_alphanumeric));
        let mut chars = escaped.unwrap_or(rest).chars();
        (chars.next(), chars.as_str())
    })
}

/// What follows the line, if `rest` is a backslash at its end.
pub(crate) fn continuation(rest: &str) -> Option<&str> {
    let after = rest.strip_prefix('\\')?.trim_start_matches([' ', '\t']);
    after.strip_prefix('\n').or(after.is_empty().then_some(after))
}

pub(crate) fn write_word(out: &mut impl Write, word: &str) -> fmt::Result {
    // An escaped quote never comes first, where it could pass for a lone backslash.
    let quote = if word.starts_with('\'') || word.contains('\'') && !word.contains('"') { '"' } else { '\'' };
    out.write_char(quote)?;
    for (at, c) in word.char_indices() {
        if c == quote || c == '\\' && matches!(word.as_bytes().get(at + 1), None | Some(b'\\' | b'\'' | b'"'))
        {
            out.write_char('\\')?;
        }
        out.write_char(c)?;
    }
    out.write_char(quote)
}

pub(crate) fn write_category(out: &mut impl Write, name: &str) -> fmt::Result {
    write_escaped(out, name, &[], &ends_name)
}

/// The inverse of [`unescape`], for a notation whose names cannot begin with the `openers`.
pub(super) fn write_escaped(
    out: &mut dyn Write,
    name: &str,
    openers: &[char],
    ends_name: &dyn Fn(&str) -> bool,
) -> fmt::Result {
    for (at, c) in name.char_indices() {
        if c.is_whitespace() {
            write!(out, "{}", c.escape_unicode())?;
            continue;
        }
        if ends_name(&name[at..])
            || c == '\\'
            || at == 0 && (c == '%' || openers.contains(&c) || CURLY_QUOTES.contains(&c))
        {
            out.write_char('\\')?;
        }
        out.write_char(c)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn awkward_symbols_read_back() {
        for name in ["a b", "%a", "a->b", "N'", "'", "\\", "S\\NP", "\"'", "[#]"] {
            let rhs = [Symbol::Category(name.into()), Symbol::Word(name.into())];
            let rule = Rule::ContextFree { lhs: name.into(), rhs: rhs.into() };
            assert_eq!(read(&Source::new("", rule.to_string())).unwrap().rules[0].rule, rule);
        }
    }
}
