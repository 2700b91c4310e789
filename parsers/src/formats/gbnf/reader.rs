//! The syntax of GBNF.

use super::ROOT;
use super::helpers::{Alternative, Helpers};
use crate::formats::{CURLY_QUOTES, Draft, Names, Parsed, curly_quote, read_weight};
use crate::model::class::{Class, Fault, unescape};
use crate::model::naming::is_gbnf_letter;
use crate::model::{GrammarOptions, Rule, Symbol};
use crate::text::{error_at, lines_of};
use chartlog_rules::{Diagnostic, Source, Span};
use rustc_hash::FxHashSet;

/// Whether the first statement begins as a rule of GBNF does.
pub(crate) fn detect(source: &Source) -> bool {
    lines_of(source).find(|line| !line.starts_with('#')).is_some_and(begins_rule)
}

fn begins_rule(text: &str) -> bool {
    text.starts_with(is_gbnf_letter)
        && text.trim_start_matches(is_gbnf_letter).trim_start().starts_with("::=")
}

/// The named rules come first, and then their helpers.
pub(crate) fn read(source: &Source, options: &GrammarOptions) -> Parsed<Draft> {
    if options.ignore_case {
        let error = Diagnostic::error("a grammar of characters cannot ignore case");
        return Err(error.with_help("write both cases in a class, as in [yY]"));
    }
    let helpers = Helpers::new(source, options.normalize);
    let mut reader =
        Reader { source, options, rest: source.text(), end: 0, names: Names::default(), helpers };
    let mut draft = Draft::default();
    let mut defined = FxHashSet::default();
    reader.skip(true);
    while !reader.rest.is_empty() {
        let start = reader.at();
        let name = reader.take_while(is_gbnf_letter);
        if name.is_empty() {
            return Err(reader.unexpected("the name of a rule"));
        }
        reader.skip(false);
        if !reader.eat("::=") {
            return Err(reader.unexpected("`::=`"));
        }
        if !defined.insert(name) {
            let error = error_at(source, name, format!("`{name}` is defined twice"));
            return Err(error.with_help("join the definitions with `|`"));
        }
        let lhs = reader.names.get(name);
        for (number, ((rhs, weight), span)) in reader.alternatives(0)?.into_iter().enumerate() {
            let span = if number == 0 { start..span.end } else { span };
            draft.push(Rule::ContextFree { lhs: lhs.clone(), rhs: rhs.into() }, weight, source, span);
        }
        if !reader.rest.is_empty() && !reader.rest.starts_with('\n') && !begins_rule(reader.rest) {
            return Err(reader.unexpected("a literal, a class, a name or a group"));
        }
        reader.skip(true);
    }
    draft.rules.append(&mut reader.helpers.draft.rules);
    Ok(draft.starting_at(ROOT))
}

struct Reader<'a> {
    source: &'a Source,
    options: &'a GrammarOptions,
    rest: &'a str,
    /// Where the last token ended.
    end: usize,
    names: Names,
    helpers: Helpers<'a>,
}

impl<'a> Reader<'a> {
    /// Outside brackets a rule ends with its line, unless a `|` stands on either side of the line's end.
    fn alternatives(&mut self, depth: usize) -> Parsed<Vec<(Alternative, Span)>> {
        let mut alternatives = Vec::new();
        loop {
            let opening = self.end;
            self.skip(true);
            let start = self.at();
            let mut symbols = Vec::new();
            while let Some(unit) = self.repeated(depth)? {
                symbols.extend(unit);
            }
            let weight = self.weight()?;
            let span = if self.end > start { start..self.end } else { opening - 1..opening };
            alternatives.push(((symbols, weight), span));
            let line_end = self.rest;
            self.skip(true);
            if !self.eat("|") {
                if depth == 0 {
                    self.rest = line_end;
                    self.skip(false);
                }
                return Ok(alternatives);
            }
        }
    }

    /// A unit with any repeats after it, if one comes next.
    fn repeated(&mut self, depth: usize) -> Parsed<Option<Vec<Symbol>>> {
        let start = self.at();
        let Some(mut unit) = self.unit(depth)? else { return Ok(None) };
        for stacked in depth.. {
            self.skip(depth > 0);
            let Some((least, most)) = self.counts()? else { break };
            self.check_nesting(stacked, start)?;
            self.helpers.span = start..self.end;
            unit = self.helpers.repeat(unit, least, most);
        }
        Ok(Some(unit))
    }

    fn unit(&mut self, depth: usize) -> Parsed<Option<Vec<Symbol>>> {
        let start = self.at();
        let class = if self.eat("\"") {
            return self.literal(start).map(Some);
        } else if self.eat("(") {
            return self.group(start, depth).map(Some);
        } else if self.eat(".") {
            Class::any()
        } else if self.rest.starts_with('[') {
            let (class, rest) = Class::read(self.rest).map_err(|fault| self.fault(fault))?;
            self.take(self.rest.len() - rest.len());
            class
        } else if self.rest.starts_with(is_gbnf_letter) && !begins_rule(self.rest) {
            let name = self.take_while(is_gbnf_letter);
            return Ok(Some(vec![Symbol::Category(self.names.get(name))]));
        } else {
            return Ok(None);
        };
        if class.size() == 0 {
            return Err(self.source.error(start..self.end, "this class has no characters"));
        }
        self.helpers.span = start..self.end;
        Ok(Some(vec![self.helpers.class(&class)]))
    }

    fn literal(&mut self, start: usize) -> Parsed<Vec<Symbol>> {
        let mut symbols = Vec::new();
        while !self.eat("\"") {
            // A literal may span lines, but one that runs into the next rule has lost its quote.
            if self.rest.is_empty() || self.rest.strip_prefix('\n').is_some_and(begins_rule) {
                return Err(self.source.error(start..start + 1, "this quote is never closed"));
            }
            let (character, rest) = unescape(self.rest).map_err(|fault| self.fault(fault))?;
            symbols.push(Symbol::Word(self.names.get(character.encode_utf8(&mut [0; 4]))));
            self.rest = rest;
        }
        Ok(symbols)
    }

    fn group(&mut self, start: usize, depth: usize) -> Parsed<Vec<Symbol>> {
        self.check_nesting(depth, start)?;
        let mut choices: Vec<_> =
            self.alternatives(depth + 1)?.into_iter().map(|(choice, _)| choice).collect();
        if self.rest.is_empty() || begins_rule(self.rest) {
            return Err(self.source.error(start..start + 1, "this bracket is never closed"));
        } else if !self.eat(")") {
            return Err(self.unexpected("`|` or `)`"));
        }
        self.helpers.span = start..self.end;
        Ok(if let [(_, None)] = choices[..] {
            choices.remove(0).0
        } else {
            vec![self.helpers.group(choices)]
        })
    }

    /// The least and the greatest count of the repeat that comes next, if one does.
    fn counts(&mut self) -> Parsed<Option<(u32, Option<u32>)>> {
        for (sign, counts) in [("*", (0, None)), ("+", (1, None)), ("?", (0, Some(1)))] {
            if self.eat(sign) {
                return Ok(Some(counts));
            }
        }
        let start = self.at();
        if !self.eat("{") {
            return Ok(None);
        }
        let least = self.count()?;
        let most = if self.eat(",") { self.count()? } else { least };
        if least.is_none() && most.is_none() {
            return Err(self.unexpected("a count"));
        } else if !self.eat("}") {
            return Err(self.unexpected("`}`"));
        } else if most.is_some() && most < least {
            return Err(self.source.error(start..self.end, "the greatest count is below the least"));
        }
        Ok(Some((least.unwrap_or(0), most)))
    }

    fn count(&mut self) -> Parsed<Option<u32>> {
        self.skip(false);
        let digits = self.take_while(|next| next.is_ascii_digit());
        self.skip(false);
        if digits.is_empty() {
            return Ok(None);
        }
        let too_great = |_| error_at(self.source, digits, format!("a count is at most {}", u32::MAX));
        digits.parse().map(Some).map_err(too_great)
    }

    fn weight(&mut self) -> Parsed<Option<f64>> {
        if !self.eat("@") {
            return Ok(None);
        }
        self.skip(false);
        let number = self.take_while(|next| next.is_ascii_alphanumeric() || "+-.,".contains(next));
        if number.is_empty() {
            return Err(self.unexpected("a weight"));
        }
        let weight = read_weight(self.source, number)?;
        self.skip(false);
        if !self.rest.is_empty() && !self.rest.starts_with(['\n', '|', ')']) {
            return Err(self.unexpected("the alternative to end with its weight"));
        }
        Ok(Some(weight))
    }

    fn check_nesting(&self, depth: usize, start: usize) -> Parsed<()> {
        let limits = &self.options.limits;
        if depth >= limits.max_nesting {
            return Err(self.source.error(start..self.end, limits.too_deep("the nesting here")));
        }
        Ok(())
    }

    fn at(&self) -> usize {
        self.source.text().len() - self.rest.len()
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        self.end = self.at();
        token
    }

    fn take_while(&mut self, fits: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|next| !fits(next)).unwrap_or(self.rest.len()))
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest.starts_with(token);
        if found {
            self.take(token.len());
        }
        found
    }

    /// Passes blanks and comments, and perhaps the ends of `lines`.
    fn skip(&mut self, lines: bool) {
        let is_blank = |next: char| next == '\u{feff}' || next.is_whitespace() && (lines || next != '\n');
        self.rest = self.rest.trim_start_matches(is_blank);
        while self.rest.starts_with('#') {
            self.rest = self.rest.trim_start_matches(|next| next != '\n').trim_start_matches(is_blank);
        }
    }

    fn fault(&self, (part, message): Fault<'_>) -> Diagnostic {
        error_at(self.source, part, message)
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = &self.rest[..self.rest.find(char::is_whitespace).unwrap_or(self.rest.len())];
        let error = error_at(self.source, found, format!("expected {wanted}"));
        match found.chars().next() {
            Some('\'') => error.with_help("a literal stands in double quotes"),
            Some('<' | '!') => error.with_help("a grammar matches text, and cannot name a model's tokens"),
            Some(quote) if CURLY_QUOTES.contains(&quote) => curly_quote(self.source, self.at()),
            _ => error,
        }
    }
}
