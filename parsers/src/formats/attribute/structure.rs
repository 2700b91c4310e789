//! The reader of NLTK's feature structures.
//!
//! A structure becomes a record, which is open to fields that it does not name. So a rule's term depends on that
//! rule alone, and stays valid when an edit brings new features.

use super::logic::{APPLY, Logic};
use super::tokens::is_alphanumeric;
use crate::formats::{Parsed, nltk};
use crate::limits::{Limits, refusal};
use crate::model::clause::Category;
use chartlog_rules::{Source, Term, open};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The fields for the name before the brackets and for the category after a slash.
pub(super) const TYPE: &str = "*type*";
pub(super) const SLASH: &str = "*slash*";
/// The values of `+f` and `-f`. A structure written without a slash has a false one, so `S` is not `S/NP`.
pub(super) const TRUE: &str = "True";
pub(super) const FALSE: &str = "False";
/// The functors of `<f>`, `(a, b)`, `(a + b)`, `{a, b}` and `{a + b}`.
pub(super) const LOGIC: &str = "logic";
pub(super) const TUPLE: &str = "tuple";
pub(super) const CONCATENATION: &str = "concatenation";
pub(super) const SET: &str = "set";
pub(super) const UNION: &str = "union";

/// A string's symbol begins with a quote, which tells `'True'` from `True`.
pub(super) fn string(text: &str) -> Term {
    Term::Symbol(["'", text].concat().into())
}

pub(super) fn as_string(term: &Term) -> Option<&str> {
    term.as_symbol()?.strip_prefix('\'')
}

/// The name of a category at the start of `text`, or a `?variable` in its place.
pub(super) fn type_name(text: &str) -> &str {
    let belongs = |(at, c): (usize, char)| {
        is_alphanumeric(c) || c == '?' && at == 0 || c == '-' && !text[at..].starts_with("->")
    };
    &text[..text.char_indices().find(|&pair| !belongs(pair)).map_or(text.len(), |(at, _)| at)]
}

/// The `(1)` at the start of `text`.
fn label(text: &str) -> Option<&str> {
    let digits = text.strip_prefix('(')?.bytes().take_while(u8::is_ascii_digit).count();
    text.get(..digits + 2).filter(|label| digits > 0 && label.ends_with(')'))
}

fn feature_name(text: &str) -> &str {
    &text[..text.find(|c: char| c.is_whitespace() || "()<>\"'-=[],".contains(c)).unwrap_or(text.len())]
}

/// Whether `text`, which follows a `[`, holds features and is not a list or a weight.
fn holds_features(text: &str) -> bool {
    let text = text.trim_start();
    if let Some(name) = text.strip_prefix(['+', '-']).map(feature_name) {
        return !name.is_empty() && name.parse::<f64>().is_err();
    }
    let name = feature_name(text);
    let after = text[name.len()..].trim_start();
    text.starts_with(']') || !name.is_empty() && (after.starts_with('=') || after.starts_with("->"))
}

pub(super) struct Reader<'a> {
    pub line: nltk::Reader<'a>,
    limits: &'a Limits,
    nesting: usize,
    /// The variables of the current rule.
    pub variables: FxHashMap<&'a str, usize>,
    variable_count: usize,
    /// The labelled structures of the current category, each with its depth and size.
    labels: FxHashMap<&'a str, (Term, usize, usize)>,
    /// The greatest nesting reached in the current structure, and the values read in the current category.
    /// Both count what references bring in, since references to references can double a term at each step.
    deepest: usize,
    size: usize,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Source, limits: &'a Limits) -> Self {
        let line = nltk::Reader::new(source);
        let variables = FxHashMap::default();
        let labels = FxHashMap::default();
        Self { line, limits, nesting: 0, variables, variable_count: 0, labels, deepest: 0, size: 0 }
    }

    pub fn check_nesting(&self, depth: usize) -> Parsed<()> {
        if depth <= self.limits.max_nesting {
            return Ok(());
        }
        Err(self.line.error(self.limits.too_deep("the nesting of this category")))
    }

    pub fn enter(&mut self) -> Parsed<()> {
        self.nesting += 1;
        self.size += 1;
        self.deepest = self.deepest.max(self.nesting);
        self.check_nesting(self.nesting)
    }

    pub fn leave(&mut self) {
        self.nesting -= 1;
    }

    /// Skips spaces and line ends that follow a backslash. A `#` is no comment inside brackets.
    pub fn skip_spaces(&mut self) {
        loop {
            self.line.rest = self.line.rest.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
            let Some(next_line) = nltk::continuation(self.line.rest) else { return };
            self.line.rest = next_line;
        }
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.skip_spaces();
        let Some(rest) = self.line.rest.strip_prefix(sign) else { return false };
        self.line.rest = rest;
        true
    }

    fn take(&mut self, part: &'a str) -> &'a str {
        self.line.advance(part.len());
        part
    }

    fn fresh(&mut self) -> usize {
        self.variable_count += 1;
        self.variable_count
    }

    pub fn variable(&mut self, name: &'a str) -> Term {
        let fresh = self.fresh();
        open::variable(*self.variables.entry(name).or_insert(fresh))
    }

    /// Reads a nonterminal.
    pub fn category(&mut self) -> Parsed<Category> {
        let name = type_name(self.line.rest);
        if name.is_empty() || name.starts_with('?') {
            return Err(self.line.error("expected the name of a category"));
        }
        self.labels.clear();
        self.size = 0;
        Ok(Category { name: name.into(), term: self.structure()? })
    }

    /// Reads `(1)Name[features]/Slash`, of which either the name or the brackets must be there.
    fn structure(&mut self) -> Parsed<Term> {
        let deepest = std::mem::take(&mut self.deepest);
        let size = self.size;
        self.enter()?;
        let label = label(self.line.rest).map(|label| self.take(label));
        self.skip_spaces();
        let name = self.take(type_name(self.line.rest));
        let term = match self.line.rest.strip_prefix('[') {
            Some(inside) if name.is_empty() && !holds_features(inside) => self.list()?,
            None if name.is_empty() => return Err(self.line.error("expected a category")),
            _ => self.record(name)?,
        };
        self.leave();
        let entry = (term.clone(), self.deepest - self.nesting, self.size - size);
        self.deepest = self.deepest.max(deepest);
        match label.and_then(|label| self.labels.insert(label, entry).and(Some(label))) {
            Some(label) => Err(self.line.error(format!("the label {label} is on two structures"))),
            None => Ok(term),
        }
    }

    fn record(&mut self, name: &'a str) -> Parsed<Term> {
        let mut fields = BTreeMap::new();
        if !name.is_empty() {
            let value = name.strip_prefix('?').map_or_else(|| string(name), |name| self.variable(name));
            fields.insert(TYPE, value);
        }
        let is_weight =
            |inside: &str| inside.split(']').next().is_some_and(|text| text.trim().parse::<f64>().is_ok());
        if self.line.rest.strip_prefix('[').is_some_and(|inside| !is_weight(inside)) {
            self.bracketed(|reader| {
                let error = reader.line.rest;
                let (name, value) = reader.feature()?;
                if fields.insert(name, value).is_some() {
                    reader.line.rest = error;
                    return Err(reader.line.error(format!("the feature `{name}` is given twice")));
                }
                Ok(())
            })?;
        }
        if self.line.rest.trim_start_matches([' ', '\t']).starts_with('/') && self.eat("/") {
            self.skip_spaces();
            fields.insert(SLASH, self.structure()?);
        }
        fields.entry(SLASH).or_insert_with(|| FALSE.into());
        let fields = fields.into_iter().flat_map(|(name, value)| [Term::from(name), value]);
        Ok(Term::compound(open::RECORD, [open::variable(self.fresh())].into_iter().chain(fields)))
    }

    fn list(&mut self) -> Parsed<Term> {
        let mut items = Vec::new();
        self.bracketed(|reader| {
            items.push(if reader.eat("->") { reader.reference()? } else { reader.value()? });
            Ok(())
        })?;
        Ok(Term::list(items))
    }

    /// Reads `[item, item]`, where a last comma is allowed.
    fn bracketed(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.eat("[");
        while !self.eat("]") {
            item(self)?;
            if !self.eat(",") && !self.line.rest.starts_with(']') {
                return Err(self.line.error("expected `,` or `]`"));
            }
        }
        Ok(())
    }

    fn feature(&mut self) -> Parsed<(&'a str, Term)> {
        let truth = [("+", TRUE), ("-", FALSE)].into_iter().find(|(sign, _)| self.eat(sign));
        let name = self.take(feature_name(self.line.rest));
        let value = match truth {
            _ if name.is_empty() => return Err(self.line.error("expected a feature or `]`")),
            Some((_, truth)) => truth.into(),
            None if self.eat("->") => self.reference()?,
            None if self.eat("=") => self.value()?,
            None => return Err(self.line.error(format!("expected `=` after the feature `{name}`"))),
        };
        Ok((name, value))
    }

    fn reference(&mut self) -> Parsed<Term> {
        self.skip_spaces();
        let label = label(self.line.rest).ok_or_else(|| self.line.error("expected a label such as (1)"))?;
        let Some((term, depth, size)) = self.labels.get(label).cloned() else {
            let error =
                self.line.error(format!("no earlier structure in this category has the label {label}"));
            return Err(error.with_help("a structure cannot contain itself"));
        };
        self.deepest = self.deepest.max(self.nesting + depth);
        self.check_nesting(self.deepest)?;
        self.size += size;
        if self.size > self.limits.max_repeat {
            let message = refusal("the size of this category", self.limits.max_repeat, "--max-repeat");
            return Err(self.line.error(message));
        }
        self.take(label);
        Ok(term)
    }

    fn value(&mut self) -> Parsed<Term> {
        self.skip_spaces();
        let rest = self.line.rest;
        let unlabelled = rest[label(rest).map_or(0, str::len)..].trim_start_matches(' ');
        if unlabelled[type_name(unlabelled).len()..].starts_with('[') {
            return self.structure();
        }
        self.enter()?;
        let word = |text: &'a str| &text[..text.find(|c| !is_alphanumeric(c)).unwrap_or(text.len())];
        let value = match rest.chars().next() {
            Some('?') if !word(&rest[1..]).is_empty() => {
                let name = self.take(&rest[..1 + word(&rest[1..]).len()]);
                self.variable(&name[1..])
            }
            Some(quote @ ('\'' | '"')) => string(&self.line.word(quote)?),
            Some('<') => self.logic()?,
            Some('(') => self.sequence(")", TUPLE, CONCATENATION)?,
            Some('{') => self.sequence("}", SET, UNION)?,
            _ => {
                let sign = usize::from(rest.starts_with('-'));
                let text = &rest[..sign + word(&rest[sign..]).len()];
                let value = match text.parse() {
                    Ok(number) => Term::Int(number),
                    Err(_) if sign > 0 || text.is_empty() => return Err(self.line.error("expected a value")),
                    Err(_) if [TRUE, FALSE, "None"].contains(&text) => text.into(),
                    Err(_) => string(text),
                };
                self.take(text);
                value
            }
        };
        self.leave();
        Ok(value)
    }

    /// NLTK reads `<app(?f, ?x)>` as `<?f(?x)>`.
    fn logic(&mut self) -> Parsed<Term> {
        self.eat("<");
        let parts = |term: &Term| match term {
            Term::Compound(functor, parts) if &**functor == APPLY => {
                Some((parts[0].clone(), parts[1].clone()))
            }
            _ => None,
        };
        let formula = Logic::read(self)?;
        let shorthand = parts(&formula).and_then(|(inner, argument)| {
            let (name, function) = parts(&inner)?;
            let variables = open::as_variable(&function).and(open::as_variable(&argument)).is_some();
            (variables && as_string(&name) == Some("app"))
                .then(|| Term::compound(APPLY, [function, argument]))
        });
        let formula = shorthand.unwrap_or(formula);
        Ok(Term::compound(LOGIC, [formula]))
    }

    fn sequence(&mut self, closing: &str, plain: &'static str, joined: &'static str) -> Parsed<Term> {
        self.line.advance(1);
        self.eat("/");
        let mut functor = plain;
        let mut items = Vec::new();
        while !self.eat(closing) {
            items.push(self.value()?);
            if self.eat("+") {
                functor = joined;
            } else if !self.eat(",") && !self.line.rest.starts_with(closing) {
                return Err(self.line.error(format!("expected `,`, `+` or `{closing}`")));
            }
        }
        if functor == SET && items.iter().all(|item| !matches!(item, Term::Compound(..) | Term::List(_))) {
            items.sort_unstable();
            items.dedup();
        }
        Ok(Term::compound(functor, [Term::list(items)]))
    }
}
