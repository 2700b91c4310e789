//! What a speech grammar says beyond its rules: its language, its lists, and what its sentences mean.
//!
//! A list is derived in two steps. A [`Slot`] category derives the *classes* of the list that it admits,
//! and a class derives the words of those values that have one context. So a new value is one new rule.

use super::{Name, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::sync::Arc;

/// Names with values: slots, or a context.
pub(crate) type Fields = Map<String, Value>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Speech {
    /// A tag such as `en-US`.
    pub language: Option<String>,
    /// Whether the language is written without spaces.
    pub unspaced: bool,
    /// Whether each tag is the value of its rule, as under `semantics/1.0-literals`.
    pub literal_tags: bool,
    /// Whether an input says by links of its own where a wildcard may stand.
    pub marks_wildcards: bool,
    pub skip_words: Vec<String>,
    pub affixes: Affixes,
    /// By category.
    pub blocks: FxHashMap<Name, Block>,
    /// By category.
    pub slots: FxHashMap<Name, Slot>,
    pub lists: FxHashMap<Name, Arc<List>>,
    /// The text of each expansion rule, which the values of a later list may use.
    pub expansion_rules: FxHashMap<String, String>,
}

/// The words that templates write against a list with no space between, as in `l'{name}` and `{area}licht`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Affixes {
    pub prefixes: FxHashSet<String>,
    pub suffixes: FxHashSet<String>,
    /// Whether any two words may be written as one, as in `{area}{name}`.
    pub compounds: bool,
    /// The names of the lists that are written against one another, the left one first.
    pub touching: FxHashSet<(String, String)>,
}

impl Speech {
    /// Whether `word` begins a value of a list that is written straight after a wildcard.
    pub fn may_follow_wildcard(&self, word: &Name) -> bool {
        let pairs = self.affixes.touching.iter();
        pairs
            .filter(|(left, _)| self.is_wildcard(left))
            .any(|(_, right)| self.phrases(right).any(|it| it.first().map(Symbol::name) == Some(word)))
    }

    /// Whether `word` ends a value of a list that is written straight before a wildcard.
    pub fn may_precede_wildcard(&self, word: &Name) -> bool {
        let pairs = self.affixes.touching.iter();
        pairs
            .filter(|(_, right)| self.is_wildcard(right))
            .any(|(left, _)| self.phrases(left).any(|it| it.last().map(Symbol::name) == Some(word)))
    }

    /// A block's own list is kept as `intent/block/name`.
    fn lists_named(&self, name: &str) -> impl Iterator<Item = &List> {
        let named = self.lists.iter().filter(move |(kept, _)| kept.rsplit('/').next() == Some(name));
        named.map(|(_, list)| &**list)
    }

    fn is_wildcard(&self, name: &str) -> bool {
        self.lists_named(name).any(|list| matches!(list, List::Wildcard))
    }

    fn phrases(&self, name: &str) -> impl Iterator<Item = &Arc<[Symbol]>> {
        let values = self.lists_named(name).flat_map(|list| match list {
            List::Values(values) => &values[..],
            _ => &[],
        });
        values.flat_map(|value| &value.phrases)
    }
}

/// Templates of one intent that share their fixed slots and their conditions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Block {
    pub intent: Name,
    pub slots: Fields,
    pub conditions: Arc<Conditions>,
    /// If there are any, one of them must be said.
    pub keywords: Vec<String>,
}

/// A use of a list.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Slot {
    /// The slot that it fills. Under JSGF and SRGS only a tag makes a slot.
    pub name: Option<Name>,
    pub list: Name,
    pub conditions: Arc<Conditions>,
}

/// What a block asks of the context.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Conditions {
    pub requires: Fields,
    pub excludes: Fields,
}

impl Conditions {
    /// Whether nothing in `context` goes against them. What it lacks may still come from elsewhere.
    pub fn admit(&self, context: &Fields) -> bool {
        let is_required = |(key, wanted): (&String, &Value)| {
            context.get(key).is_none_or(|actual| plain(wanted).is_null() || is_among(actual, wanted))
        };
        let is_excluded =
            |(key, unwanted): (&String, &Value)| context.get(key).is_some_and(|it| is_among(it, unwanted));
        self.requires.iter().all(is_required) && !self.excludes.iter().any(is_excluded)
    }

    /// The slots that are copied from a whole `context`, if it meets them.
    pub fn slots(&self, context: &Fields) -> Option<Fields> {
        let mut slots = Fields::new();
        for (key, wanted) in &self.requires {
            let actual = plain(context.get(key)?);
            match wanted.get("slot") {
                Some(Value::String(slot)) => slots.insert(slot.clone(), actual.clone()),
                Some(Value::Bool(true)) => slots.insert(key.clone(), actual.clone()),
                _ => None,
            };
        }
        self.admit(context).then_some(slots)
    }
}

/// A value may be written alone, or as `{value: ...}` beside other fields.
fn plain(value: &Value) -> &Value {
    if value.is_object() { &value["value"] } else { value }
}

fn is_among(actual: &Value, listed: &Value) -> bool {
    match plain(listed) {
        Value::Array(values) => values.contains(plain(actual)),
        value => value == plain(actual),
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum List {
    Values(Vec<Arc<ListValue>>),
    Range(NumberRange),
    Wildcard,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ListValue {
    /// As written: a text or a template.
    pub written: String,
    /// Without it, the value is the text that was heard.
    pub out: Option<Value>,
    pub context: Fields,
    /// The category that derives it.
    pub class: Name,
    /// The ways to say it.
    pub phrases: Vec<Arc<[Symbol]>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct NumberRange {
    pub from: i64,
    pub to: i64,
    pub step: i64,
    /// Into how many parts a unit is divided: 1, 2 or 10.
    pub parts: i64,
    pub multiplier: f64,
    /// Whether a number may be in digits, and whether in words.
    pub digits: bool,
    pub words: bool,
    /// The language of those words, if it is not the grammar's.
    pub language: Option<String>,
}

impl NumberRange {
    /// A range with more numbers than this is one word of the grammar, and not one for each.
    const MOST_LISTED: i64 = 2_001;
    /// Within this bound, every number of a range is exact as an `f64`.
    pub const GREATEST: i64 = 1_000_000_000_000;

    pub fn new(from: i64, to: i64, step: i64) -> Self {
        Self { from, to, step, parts: 1, multiplier: 1.0, digits: true, words: true, language: None }
    }

    pub fn count(&self) -> i64 {
        ((self.to - self.from) / self.step + 1) * self.parts
    }

    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        let whole = (self.from..=self.to).step_by(self.step as usize);
        whole.flat_map(move |whole| (0..self.parts).map(move |part| self.number(whole, part)))
    }

    fn number(&self, whole: i64, part: i64) -> f64 {
        (whole * self.parts + part) as f64 / self.parts as f64
    }

    pub fn contains(&self, number: f64) -> bool {
        let whole = number.floor() as i64;
        (self.from..=self.to).contains(&whole)
            && (whole - self.from) % self.step == 0
            && (0..self.parts).any(|part| self.number(whole, part) == number)
    }

    /// The word that stands for all its numbers, if they are too many to list.
    pub fn stand_in(&self) -> Option<Name> {
        let Self { from, to, step, parts, .. } = self;
        (self.count() > Self::MOST_LISTED).then(|| format!("<{from}..{to},{step}/{parts}>").into())
    }
}
