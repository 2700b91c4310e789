//! Feature structures as NLTK prints them, with variables named `?a`, `?b` and so on.

use super::formula;
use super::structure::{
    CONCATENATION, FALSE, LOGIC, SET, SLASH, TRUE, TUPLE, TYPE, UNION, as_string, type_name,
};
use super::writeq::variable_name;
use crate::formats::nltk;
use chartlog_rules::{Term, open};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// `value` as text. A result is `evaluated`: its formulas are reduced and its `+` are carried out.
/// Otherwise the text reads back as the same term.
pub(super) fn text(value: &Term, evaluated: bool) -> String {
    let mut printer = Printer { evaluated, uses: FxHashMap::default(), labels: IndexSet::new() };
    let mut pending = vec![value];
    while let Some(term) = pending.pop() {
        let uses = record(term)
            .map(|(identity, _)| printer.uses.entry(identity).and_modify(|uses| *uses += 1).or_insert(1));
        if let (None | Some(1), Term::List(parts) | Term::Compound(_, parts)) = (uses, term) {
            pending.extend(parts.iter());
        }
    }
    printer.value(value)
}

/// Renumbers variables so that those which stand for a record's other fields, and never show, come last.
pub(super) fn shown_first(terms: &[&Term]) -> Vec<Term> {
    fn hide(term: &Term) -> Term {
        match (record(term), term) {
            (Some((identity, fields)), _) => Term::compound(
                open::RECORD,
                [Term::Int(identity as i64)].into_iter().chain(fields.iter().map(hide)),
            ),
            (_, Term::List(items)) => Term::list(items.iter().map(hide)),
            (_, Term::Compound(functor, parts)) => {
                Term::Compound(functor.clone(), parts.iter().map(hide).collect())
            }
            _ => term.clone(),
        }
    }
    let mut numbering = crate::model::clause::Numbering::default();
    terms.iter().map(|term| numbering.apply(&hide(term))).collect()
}

/// What tells a record from all others, and its names and values in turn.
fn record(term: &Term) -> Option<(usize, &[Term])> {
    let Term::Compound(functor, parts) = term else { return None };
    let (rest, fields) = parts.split_first().filter(|_| &**functor == open::RECORD)?;
    Some((open::as_variable(rest).or(rest.as_int().map(|identity| identity as usize))?, fields))
}

fn sequence(term: &Term) -> Option<(&str, &[Term])> {
    let Term::Compound(functor, parts) = term else { return None };
    let items = parts.first()?.as_list()?;
    [TUPLE, CONCATENATION, SET, UNION].contains(&&**functor).then_some((functor, items))
}

struct Printer {
    evaluated: bool,
    /// How often each record occurs.
    uses: FxHashMap<usize, usize>,
    /// The shared records that have been written.
    labels: IndexSet<usize>,
}

impl Printer {
    fn value(&mut self, term: &Term) -> String {
        if let Some(number) = open::as_variable(term) {
            return format!("?{}", variable_name(number, b'a'));
        }
        if let Some((identity, fields)) = record(term) {
            return self.structure(identity, fields);
        }
        if let Some((functor, items)) = sequence(term) {
            return self.sequence(functor, items);
        }
        match (as_string(term), term) {
            (Some(text), _) => {
                let mut quoted = String::new();
                nltk::write_word(&mut quoted, text).expect("writing to a string succeeds");
                quoted
            }
            (_, Term::Symbol(constant)) => constant.to_string(),
            (_, Term::List(items)) => {
                let items = items.iter().map(|item| self.reference(item).unwrap_or_else(|| self.value(item)));
                format!("[{}]", items.collect::<Vec<_>>().join(", "))
            }
            (_, Term::Compound(..)) => format!("<{}>", formula::text(term, self.evaluated)),
            _ => term.to_string(),
        }
    }

    fn reference(&self, term: &Term) -> Option<String> {
        Some(format!("->({})", self.labels.get_index_of(&record(term)?.0)? + 1))
    }

    fn structure(&mut self, identity: usize, fields: &[Term]) -> String {
        let shared = self.uses.get(&identity).is_some_and(|&uses| uses > 1);
        let mut prefix =
            if shared { format!("({})", self.labels.insert_full(identity).0 + 1) } else { String::new() };
        let mut features = Vec::new();
        let mut slash = None;
        for field in fields.chunks_exact(2) {
            let name = field[0].as_symbol().unwrap_or_default();
            let value = &field[1];
            let plain = as_string(value)
                .filter(|text| !text.is_empty() && !text.starts_with('?') && type_name(text) == *text);
            match (name, value.as_symbol(), plain) {
                (TYPE, _, Some(plain)) => prefix.push_str(plain),
                (TYPE, ..) if open::as_variable(value).is_some() => prefix.push_str(&self.value(value)),
                (SLASH, Some(FALSE), _) => {}
                (SLASH, ..) if record(value).is_some_and(|(inner, _)| self.uses.get(&inner) == Some(&1)) => {
                    slash = Some(value)
                }
                (_, Some(TRUE), _) => features.push(format!("+{name}")),
                (_, Some(FALSE), _) => features.push(format!("-{name}")),
                _ => {
                    let value = self.reference(value).unwrap_or_else(|| format!("={}", self.value(value)));
                    features.push(format!("{name}{value}"));
                }
            }
        }
        let slash = slash.map(|slash| format!("/{}", self.value(slash))).unwrap_or_default();
        format!("{prefix}[{}]{slash}", features.join(", "))
    }

    fn sequence(&mut self, functor: &str, items: &[Term]) -> String {
        let is_set = matches!(functor, SET | UNION);
        let mut joined = matches!(functor, CONCATENATION | UNION);
        let mut flat = items.iter().collect::<Vec<_>>();
        if joined && self.evaluated {
            let splice = |parts: Vec<_>, kind: &str| {
                let (mut pending, mut flat): (Vec<&Term>, Vec<_>) = (parts, Vec::new());
                while let Some(part) = pending.pop() {
                    match sequence(part) {
                        Some((inner, items)) if inner == kind && kind == functor => pending.extend(items),
                        Some((inner, items)) if inner == kind => flat.extend(items.iter().rev()),
                        _ => flat.push(part),
                    }
                }
                flat.reverse();
                flat
            };
            flat = splice(flat, functor);
            joined = flat.iter().any(|part| open::as_variable(part).is_some());
            if !joined {
                flat = splice(flat, if is_set { SET } else { TUPLE });
            }
        }
        let item = |item: &Term| match (as_string(item), item) {
            (Some(text), _) if self.evaluated => text.to_owned(),
            (_, Term::Compound(functor, _)) if self.evaluated && &**functor == LOGIC => {
                formula::text(item, true)
            }
            _ => self.value(item),
        };
        let mut items: Vec<String> = flat.into_iter().map(item).collect();
        if is_set && self.evaluated {
            items.sort_unstable();
            items.dedup();
        }
        let inside = match items.len() {
            0 if is_set => "/".to_owned(),
            1 if joined && !self.evaluated => format!("{}+", items[0]),
            _ => items.join(if joined { "+" } else { ", " }),
        };
        if is_set { format!("{{{inside}}}") } else { format!("({inside})") }
    }
}
