//! The intent and the slots of a derivation under JSGF or SRGS, as its tags give them.
//!
//! `{room}` and `{room=hall}` make slots of the whole command. A tag of SISR, the W3C's Semantic
//! Interpretation, sets the value of its own rule, which the rules above pass on. No script is run.

use super::command::number;
use super::derivation::{Child, Derivation};
use super::meaning::Meaning;
use crate::model::speech::Fields;
use crate::model::{Grammar, Role, naming};
use chartlog_rules::Diagnostic;
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::ops::Range;

enum Tag<'a> {
    /// A slot, with its value unless that is the words.
    Slot(&'a str, Option<Value>),
    /// Each sets `out`, or the property of it that a path of names leads to.
    Assignments(Vec<(Vec<&'a str>, Operand<'a>)>),
}

enum Operand<'a> {
    Constant(Value),
    /// `rules.x.y`. The path begins with `latest()` for the last rule.
    Rules(Vec<&'a str>),
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
}

fn constant(text: &str) -> Option<Value> {
    for quote in ['"', '\''] {
        if let Some(inside) = text.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote)) {
            let escaped = serde_json::from_str(text).ok();
            return escaped.or_else(|| (!inside.contains([quote, '\\'])).then(|| inside.into()));
        }
    }
    match text {
        "{}" | "new Object()" | "new Object" => Some(Fields::new().into()),
        _ => match serde_json::from_str(text).ok()? {
            Value::Number(value) => value.as_f64().map(number),
            value => (!value.is_array() && !value.is_object()).then_some(value),
        },
    }
}

/// The names after `root` in `root.a.b`.
fn path<'a>(text: &'a str, root: &str) -> Option<Vec<&'a str>> {
    let mut names = text.split('.');
    let names: Vec<_> = names.next().filter(|first| *first == root).map(|_| names.collect())?;
    let is_plain = |name: &&str| is_name(name) && !name.contains('-') || *name == "latest()";
    (names.len() <= 8 && names.iter().all(is_plain)).then_some(names)
}

impl<'a> Tag<'a> {
    /// Nothing, for a script that does more than assign.
    fn read(text: &'a str, is_literal: bool) -> Option<Self> {
        let bare = |text: &str| constant(text).unwrap_or_else(|| text.into());
        if is_literal {
            return Some(Self::Assignments(vec![(Vec::new(), Operand::Constant(bare(text)))]));
        }
        if is_name(text) {
            return Some(Self::Slot(text, None));
        }
        if let Some((name, value)) =
            text.split_once(['=', ':']).map(|(name, value)| (name.trim(), value.trim()))
            && is_name(name)
            && name != "out"
        {
            let is_plain = constant(value).is_some() || !value.contains([';', '(', '=', '+', '$', '"']);
            return (is_plain && !value.starts_with("rules.")).then(|| Self::Slot(name, Some(bare(value))));
        }
        let assignment = |statement: &'a str| {
            let (target, value) = statement.split_once('=')?;
            let rules = || path(value.trim(), "rules").filter(|path| !path.is_empty()).map(Operand::Rules);
            Some((path(target.trim(), "out")?, constant(value.trim()).map(Operand::Constant).or_else(rules)?))
        };
        let mut quote = None;
        let ends_statement = |c: char| {
            if quote == Some(c) || quote.is_none() && "\"'".contains(c) {
                quote = quote.xor(Some(c));
            }
            quote.is_none() && ";\n".contains(c)
        };
        let statements = text.split(ends_statement).filter(|statement| !statement.trim().is_empty());
        statements.map(assignment).collect::<Option<_>>().map(Self::Assignments)
    }
}

/// A warning about the first tag that gives no slot because it is a script.
pub(super) fn unread_script(grammar: &Grammar) -> Option<Diagnostic> {
    let is_script = |category: &str| match grammar.role(category) {
        Role::Tag(text) => Tag::read(text, grammar.speech.literal_tags).is_none(),
        _ => false,
    };
    let scripts = grammar.groups.iter().filter(|(category, _)| is_script(category));
    let first = scripts.flat_map(|(_, group)| group.values()).min_by_key(|entry| entry.rank)?;
    let warning =
        first.place.error("scripts are not run, so this tag and any like it give no slot").into_warning();
    Some(warning.with_help("write {slot} or {slot=value}, or assign a constant or `rules.name` to `out`"))
}

/// What a named rule has come to.
#[derive(Default)]
struct Outcome {
    /// What its tags assigned.
    out: Option<Value>,
    /// Without that, what the last rule in it came to, or else its words.
    default: Value,
    /// The slots that its `out` gives, or without one, those of the rules in it.
    slots: Fields,
}

/// Nothing, if a range refuses its number.
pub(super) fn meaning(derivation: &Derivation) -> Option<Meaning> {
    let grammar = derivation.grammar;
    let mut meaning = Meaning::default();
    let mut values = FxHashMap::default();
    let mut outcomes = FxHashMap::<usize, Outcome>::default();
    for constituent in &derivation.constituents {
        if let Some(slot) = grammar.speech.slots.get(constituent.category) {
            values.insert(constituent.words.clone(), derivation.filling(slot, constituent)?.value);
        }
    }
    let value = |words: Range<usize>| values.get(&words).cloned().unwrap_or_else(|| derivation.value(words));
    // Each slot of a plain tag, with the place of the tag.
    let mut plain = Vec::new();
    for (at, constituent) in derivation.constituents.iter().enumerate().rev() {
        let Role::Shown(label) = grammar.role(constituent.category) else { continue };
        let mut outcome = Outcome { default: value(constituent.words.clone()), ..Outcome::default() };
        let mut rules = Fields::new();
        for (inner, words) in parts(derivation, at) {
            match grammar.role(derivation.constituents[inner].category) {
                Role::Tag(text) => match Tag::read(text, grammar.speech.literal_tags) {
                    Some(Tag::Slot(name, given)) => {
                        let said = || (!words.is_empty()).then(|| value(words.clone()));
                        plain.extend(given.or_else(said).map(|value| (inner, name.to_owned(), value)));
                        meaning.sources.push(words);
                    }
                    Some(Tag::Assignments(assignments)) => {
                        assignments.iter().for_each(|it| assign(&mut outcome.out, it, &rules));
                        meaning.sources.push(words);
                    }
                    None => {}
                },
                Role::Shown(name) => {
                    let Outcome { out, default, slots } = outcomes.remove(&inner)?;
                    outcome.default = out.unwrap_or(default);
                    outcome.slots.extend(slots);
                    rules.extend([name, "latest()"].map(|name| (name.to_owned(), outcome.default.clone())));
                }
                Role::Hidden => {}
            }
        }
        match &outcome.out {
            Some(Value::Object(properties)) => outcome.slots.clone_from(properties),
            Some(value) => drop(outcome.slots.insert(label.to_owned(), value.clone())),
            None => {}
        }
        label.clone_into(&mut meaning.intent);
        meaning.slots.clone_from(&outcome.slots);
        outcomes.insert(at, outcome);
    }
    plain.sort_by_key(|&(place, ..)| place);
    meaning.slots.extend(plain.into_iter().map(|(_, name, value)| (name, value)));
    Some(meaning)
}

/// The tags and the named rules directly in a named rule, in order, each with the words that it stands on.
fn parts(derivation: &Derivation, rule: usize) -> Vec<(usize, Range<usize>)> {
    let is_tag = |child: &Child| {
        let category = child.constituent.map(|at| derivation.constituents[at].category);
        category.is_some_and(|category| matches!(derivation.grammar.role(category), Role::Tag(_)))
    };
    let mut parts = Vec::new();
    let mut pending = vec![rule];
    while let Some(parent) = pending.pop() {
        let children = &derivation.constituents[parent].children;
        for (index, child) in children.iter().enumerate() {
            let Some(at) = child.constituent else { continue };
            let category = derivation.constituents[at].category;
            match derivation.grammar.role(category) {
                Role::Hidden => pending.push(at),
                Role::Shown(_) => parts.push((at, child.words.clone())),
                Role::Tag(_) => {
                    let words = match naming::extent(category) {
                        0 => children[index..].iter().find(|it| !is_tag(it)).unwrap_or(child).words.clone(),
                        extent => children[index.saturating_sub(extent)].words.start..child.words.end,
                    };
                    parts.push((at, words));
                }
            }
        }
    }
    parts.sort_by_key(|&(at, _)| at);
    parts
}

/// An assignment of a rule that was not matched does nothing.
fn assign(out: &mut Option<Value>, (target, operand): &(Vec<&str>, Operand), rules: &Fields) {
    let value = match operand {
        Operand::Constant(value) => Some(value),
        Operand::Rules(path) => {
            rules.get(path[0]).and_then(|rule| path[1..].iter().try_fold(rule, |value, name| value.get(name)))
        }
    };
    let Some(value) = value else { return };
    let mut place = out.get_or_insert_default();
    for name in target {
        if !place.is_object() {
            *place = Fields::new().into();
        }
        place = &mut place[name];
    }
    place.clone_from(value);
}
