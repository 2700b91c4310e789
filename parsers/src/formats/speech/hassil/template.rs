//! One template, read into an expression in which no word is split between two parts.
//!
//! A template may branch inside a word, but a grammar's terminals are whole words. So parts that touch
//! are multiplied out, and `the fan[s]` becomes `the (fan|fans)`. A list cannot be, so a text that
//! touches one stays a word of its own, and is noted as an affix.

use super::document::{Node, error_at};
use crate::formats::Parsed;
use crate::model::Place;
use crate::model::speech::Affixes;
use crate::{Limits, text};
use chartlog_rules::{Diagnostic, closest};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The most ways of writing that are listed for parts that touch, or for one value of a list.
pub(super) const MOST_FORMS: usize = 4096;
/// A permutation takes a category for each subset of its parts.
const MOST_PERMUTED: usize = 10;

pub(super) struct Expression {
    pub shape: Shape,
    pub has_list: bool,
    depth: usize,
    nullable: bool,
    /// What can stand at each end with no space outside it.
    first: Edge,
    last: Edge,
}

pub(super) enum Shape {
    Text(Rc<str>),
    List(Reference),
    Sequence(Vec<Rc<Expression>>),
    Choice(Vec<Rc<Expression>>),
    Permutation(Vec<Rc<Expression>>),
}

/// `{list}` or `{list:slot}`.
pub(super) struct Reference {
    pub list: String,
    pub slot: String,
    pub place: Place,
}

#[derive(Clone, Default)]
struct Edge {
    texts: Vec<Rc<str>>,
    lists: Vec<Rc<str>>,
}

impl Edge {
    fn extend(&mut self, other: &Self) {
        self.texts.extend(other.texts.iter().cloned());
        self.texts.sort_unstable();
        self.texts.dedup();
        self.lists.extend(other.lists.iter().cloned());
        self.lists.sort_unstable();
        self.lists.dedup();
    }

    /// The edge of a sequence, whose `items` come from that end.
    fn of<'a>(items: impl Iterator<Item = &'a Rc<Expression>>, side: fn(&Expression) -> &Self) -> Self {
        let mut edge = Self::default();
        for item in items {
            edge.extend(side(item));
            if !item.nullable {
                break;
            }
        }
        edge
    }
}

impl Expression {
    fn new(shape: Shape, unspaced: bool) -> Rc<Self> {
        let mut first = Edge::default();
        let mut last = Edge::default();
        let mut nullable = false;
        let mut parts: &[Rc<Self>] = &[];
        match &shape {
            Shape::Text(text) => {
                let joins = |c: char| text::is_letter(c, unspaced) || c.is_ascii_digit() || "'’".contains(c);
                first.texts.extend(text.starts_with(joins).then(|| text.clone()));
                last.texts.extend(text.ends_with(joins).then(|| text.clone()));
            }
            Shape::List(reference) => {
                first.lists.push(reference.list.as_str().into());
                last = first.clone();
            }
            Shape::Sequence(items) => {
                parts = items;
                nullable = items.iter().all(|item| item.nullable);
                first = Edge::of(items.iter(), |item| &item.first);
                last = Edge::of(items.iter().rev(), |item| &item.last);
            }
            Shape::Choice(items) => {
                parts = items;
                nullable = items.iter().any(|item| item.nullable);
                for item in items {
                    first.extend(&item.first);
                    last.extend(&item.last);
                }
            }
            Shape::Permutation(items) => parts = items,
        }
        let has_list = matches!(shape, Shape::List(_)) || parts.iter().any(|part| part.has_list);
        let depth = parts.iter().map(|part| part.depth + 1).max().unwrap_or(0);
        Rc::new(Self { shape, has_list, depth, nullable, first, last })
    }
}

/// One way to write an expression: texts and lists.
type Form = Vec<Rc<Expression>>;

/// Reads templates under one set of expansion rules.
pub(super) struct Templates<'a> {
    rules: FxHashMap<&'a str, &'a Node>,
    /// The rules that have been read. One that is being read has no expression yet.
    read: FxHashMap<&'a str, Option<Rc<Expression>>>,
    limits: &'a Limits,
    nesting: usize,
    pub unspaced: bool,
    pub affixes: Affixes,
}

impl<'a> Templates<'a> {
    /// Of rules with one name, the last counts.
    pub fn new(rules: Vec<(&'a str, &'a Node)>, unspaced: bool, limits: &'a Limits) -> Self {
        let rules = rules.into_iter().collect();
        Self { rules, read: FxHashMap::default(), limits, nesting: 0, unspaced, affixes: Affixes::default() }
    }

    pub fn read(&mut self, node: &Node) -> Parsed<Rc<Expression>> {
        self.group(node, &mut 0, None)
    }

    /// Reads up to the bracket that closes the one at `opening`, or without one, to the end.
    fn group(&mut self, node: &Node, at: &mut usize, opening: Option<usize>) -> Parsed<Rc<Expression>> {
        let text = node.text()?;
        let error =
            |at: usize, message: String| error_at(&node.place_of(at..text.len().min(at + 1)), message);
        let too_deep = |limits: &Limits| error(opening.unwrap_or(0), limits.too_deep("the nesting here"));
        self.nesting += 1;
        if self.nesting > self.limits.max_nesting {
            return Err(too_deep(self.limits));
        }
        let closer = opening.map(|at| if text[at..].starts_with('(') { ')' } else { ']' });
        let mut parts = Vec::new();
        let mut items = Vec::new();
        let mut separator = None;
        loop {
            let start = *at;
            let next = text[*at..].chars().next();
            *at += next.map_or(0, char::len_utf8);
            match next {
                _ if next == closer => break,
                None => return Err(error(opening.unwrap_or(0), "this bracket is never closed".into())),
                Some('(' | '[') => items.push(self.group(node, at, Some(start))?),
                Some(mark @ (')' | ']' | '}' | '>')) => {
                    return Err(error(start, format!("this `{mark}` closes nothing")));
                }
                Some(mark @ ('|' | ';')) => {
                    parts.push(self.sequence(std::mem::take(&mut items)));
                    // In `a|b;c`, all that came before the new separator is its first part.
                    if let Some(old) = separator.replace(mark).filter(|old| *old != mark) {
                        parts = vec![self.joined(parts, Some(old))];
                    }
                    if mark == ';' && parts.len() >= MOST_PERMUTED {
                        return Err(error(start, format!("a permutation has at most {MOST_PERMUTED} parts")));
                    }
                }
                Some(mark @ ('{' | '<')) => {
                    let length = text[*at..].find(if mark == '{' { '}' } else { '>' });
                    *at += 1 + length.ok_or_else(|| error(start, "this bracket is never closed".into()))?;
                    let name = text[start + 1..*at - 1].trim();
                    let place = node.place_of(start..*at);
                    items.push(if mark == '{' { self.list(name, place)? } else { self.rule(name, &place)? });
                }
                Some(space) if space.is_whitespace() => items.push(self.text(" ")),
                Some(_) => {
                    let (word, length) = literal(&text[start..]);
                    *at = start + length;
                    items.push(self.text(&word));
                }
            }
        }
        self.nesting -= 1;
        parts.push(self.sequence(items));
        let mut whole = self.joined(parts, separator);
        if closer == Some(']') {
            let mut options = match &whole.shape {
                Shape::Choice(options) => options.clone(),
                _ => vec![whole],
            };
            options.push(self.make(Shape::Sequence(Vec::new())));
            whole = self.make(Shape::Choice(options));
        }
        // A level of brackets makes at most four levels of an expression.
        if whole.depth / 4 > self.limits.max_nesting { Err(too_deep(self.limits)) } else { Ok(whole) }
    }

    fn make(&self, shape: Shape) -> Rc<Expression> {
        Expression::new(shape, self.unspaced)
    }

    fn text(&self, text: &str) -> Rc<Expression> {
        self.make(Shape::Text(text::clean(text).into()))
    }

    fn joined(&self, mut parts: Vec<Rc<Expression>>, separator: Option<char>) -> Rc<Expression> {
        match separator {
            Some('|') => self.make(Shape::Choice(parts)),
            Some(_) => self.make(Shape::Permutation(parts)),
            None => parts.pop().expect("a group has a part"),
        }
    }

    fn list(&self, name: &str, place: Place) -> Parsed<Rc<Expression>> {
        let (list, slot) = name.split_once(':').unwrap_or((name, name));
        if list.is_empty() || slot.is_empty() || name.contains(['<', '{', '#']) {
            return Err(error_at(&place, "expected `{list}` or `{list:slot}`"));
        }
        let list = list.trim_start_matches('@').to_owned();
        Ok(self.make(Shape::List(Reference { list, slot: slot.to_owned(), place })))
    }

    fn rule(&mut self, name: &str, place: &Place) -> Parsed<Rc<Expression>> {
        let Some((&name, &node)) = self.rules.get_key_value(name) else {
            return Err(self.undefined(name, place));
        };
        match self.read.get(name) {
            Some(Some(expression)) => Ok(expression.clone()),
            Some(None) => Err(error_at(place, format!("the expansion rule `<{name}>` refers to itself"))),
            None => {
                self.read.insert(name, None);
                let expression = self.read(node)?;
                self.read.insert(name, Some(expression.clone()));
                Ok(expression)
            }
        }
    }

    fn undefined(&self, name: &str, place: &Place) -> Diagnostic {
        let help = match closest(name, self.rules.keys().copied()) {
            Some(known) => format!("did you mean `<{known}>`?"),
            None => "define it under `expansion_rules`, or load the whole folder".to_owned(),
        };
        error_at(place, format!("the expansion rule `<{name}>` is not defined")).with_help(help)
    }

    fn sequence(&mut self, items: Vec<Rc<Expression>>) -> Rc<Expression> {
        let mut whole = Vec::new();
        let mut start = 0;
        for end in 1..=items.len() {
            let left = Edge::of(items[..end].iter().rev(), |item| &item.last);
            if !left.texts.is_empty() && !Edge::of(items[end..].iter(), |item| &item.first).texts.is_empty() {
                continue;
            }
            match &items[start..end] {
                [item] => whole.push(item.clone()),
                touching => whole.extend(self.multiplied(touching)),
            }
            start = end;
        }
        self.note_affixes(&whole);
        if whole.len() == 1 { whole.remove(0) } else { self.make(Shape::Sequence(whole)) }
    }

    /// Parts with too many forms stay apart, and a word is then taken apart as it is heard.
    fn multiplied(&mut self, touching: &[Rc<Expression>]) -> Vec<Rc<Expression>> {
        let Some(forms) = self.product(touching) else {
            self.affixes.compounds = true;
            return touching.to_vec();
        };
        forms.iter().for_each(|form| self.note_affixes(form));
        let options = forms.into_iter().map(|form| self.make(Shape::Sequence(form)));
        vec![self.make(Shape::Choice(options.collect()))]
    }

    fn note_affixes(&mut self, items: &[Rc<Expression>]) {
        for at in (1..items.len()).filter(|_| items.iter().any(|item| item.has_list)) {
            let left = Edge::of(items[..at].iter().rev(), |item| &item.last);
            let right = Edge::of(items[at..].iter(), |item| &item.first);
            let words =
                |text: &Rc<str>| text::tokens(text, self.unspaced).into_iter().map(|token| token.text);
            if !left.lists.is_empty() {
                self.affixes.suffixes.extend(right.texts.iter().filter_map(|text| words(text).next()));
            }
            if !right.lists.is_empty() {
                self.affixes.prefixes.extend(left.texts.iter().filter_map(|text| words(text).next_back()));
            }
            for before in &left.lists {
                for after in &right.lists {
                    self.affixes.compounds = true;
                    self.affixes.touching.insert((before.to_string(), after.to_string()));
                }
            }
        }
    }

    /// All the ways to write an expression, unless they are too many.
    pub fn forms(&self, expression: &Rc<Expression>) -> Option<Vec<Form>> {
        let mut forms = Vec::new();
        match &expression.shape {
            Shape::Text(_) | Shape::List(_) => forms.push(vec![expression.clone()]),
            Shape::Sequence(items) => return self.product(items),
            Shape::Choice(options) => {
                for option in options {
                    forms.extend(self.forms(option).filter(|_| forms.len() <= MOST_FORMS)?);
                }
            }
            Shape::Permutation(parts) if parts.is_empty() => forms.push(vec![self.text(" ")]),
            Shape::Permutation(parts) => {
                for first in 0..parts.len() {
                    let mut rest = parts.clone();
                    let order = [self.text(" "), rest.remove(first), self.make(Shape::Permutation(rest))];
                    forms.extend(self.product(&order).filter(|_| forms.len() <= MOST_FORMS)?);
                }
            }
        }
        Some(forms)
    }

    fn product(&self, items: &[Rc<Expression>]) -> Option<Vec<Form>> {
        let mut forms = vec![Form::new()];
        for item in items {
            let endings = self.forms(item).filter(|endings| endings.len() * forms.len() <= MOST_FORMS)?;
            let pairs = forms.iter().flat_map(|form| endings.iter().map(move |ending| (form, ending)));
            forms = pairs.map(|(form, ending)| self.appended(form, ending)).collect();
        }
        Some(forms)
    }

    fn appended(&self, form: &Form, ending: &Form) -> Form {
        if let ([before @ .., last], [first, after @ ..]) = (&form[..], &ending[..])
            && let (Shape::Text(left), Shape::Text(right)) = (&last.shape, &first.shape)
        {
            return [before, &[self.text(&format!("{left}{right}"))], after].concat();
        }
        [&form[..], ending].concat()
    }
}

/// The text up to the next space or mark, without its backslashes, and how many bytes it took.
fn literal(text: &str) -> (String, usize) {
    let mut word = String::new();
    let mut chars = text.char_indices();
    while let Some((at, c)) = chars.next() {
        match c {
            '\\' => word.extend(chars.next().map(|(_, protected)| protected)),
            _ if c.is_whitespace() || "()[]{}<>|;".contains(c) => return (word, at),
            _ => word.push(c),
        }
    }
    (word, text.len())
}
