//! One derivation of an utterance, with the links that each of its rules covers.

use super::command::{Correction, number};
use super::utterance::{Kind, Link, Node, Utterance, Within};
use crate::formalism::{RULE, WORD, as_category, as_word};
use crate::model::speech::{Fields, List, Slot};
use crate::model::{Grammar, Reading, Role};
use chartlog_engine::Item;
use chartlog_rules::Term;
use serde_json::Value;
use std::ops::Range;

/// The use of a rule.
pub(super) struct Constituent<'a> {
    pub category: &'a str,
    /// Its part of [`Derivation::words`].
    pub words: Range<usize>,
    pub children: Vec<Child>,
    row: &'a [Term],
}

/// What one symbol of a rule derives.
pub(super) struct Child {
    pub words: Range<usize>,
    /// Its place in [`Derivation::constituents`], unless it is a word.
    pub constituent: Option<usize>,
}

pub(super) struct Derivation<'a> {
    pub utterance: &'a Utterance<'a>,
    pub grammar: &'a Grammar,
    /// In preorder.
    pub constituents: Vec<Constituent<'a>>,
    /// The links that have a word, in order.
    pub words: Vec<&'a Link>,
    /// Those and the ones that have none.
    pub path: Vec<&'a Link>,
    pub log_weight: f64,
}

/// What a list gives for some words.
pub(super) struct Filling<'a> {
    pub value: Value,
    pub context: Option<&'a Fields>,
    /// The place of the value in its list.
    pub rank: usize,
}

impl<'a> Derivation<'a> {
    /// `facts` are those of a leftmost derivation, and the last column of an input's fact is its link.
    pub fn new(
        facts: &[&'a Item],
        log_weight: f64,
        links: &'a [Link],
        utterance: &'a Utterance<'a>,
        grammar: &'a Grammar,
    ) -> Option<Self> {
        let mut constituents = Vec::<Constituent>::new();
        let mut words = Vec::new();
        let mut path = Vec::new();
        let mut open: Vec<usize> = Vec::new();
        for Item { relation, row } in facts {
            let link = || links.get(row.last()?.as_int()? as usize);
            let mut done = None;
            if &**relation == RULE {
                open.push(constituents.len());
                let category = as_category(&row[0])?;
                let words = words.len()..words.len();
                constituents.push(Constituent { category, words, children: Vec::new(), row });
            } else if &**relation == WORD {
                done = Some(Child { words: words.len()..words.len() + 1, constituent: None });
                words.push(link()?);
            } else if &**relation == "input_silence" {
                path.push(link()?);
            }
            while let Some(&at) = open.last() {
                let constituent = &mut constituents[at];
                constituent.children.extend(done.take());
                if constituent.children.len() < constituent.row[1].as_list()?.len() {
                    break;
                }
                constituent.words.end = words.len();
                done = Some(Child { words: constituent.words.clone(), constituent: open.pop() });
            }
        }
        path.extend(&words);
        path.sort_by_key(|link| link.from);
        open.is_empty().then_some(Self { utterance, grammar, constituents, words, path, log_weight })
    }

    /// The logarithm of its weight in the grammar alone.
    pub fn log_prior(&self) -> f64 {
        self.log_weight + self.path.iter().map(|link| link.cost).sum::<f64>()
    }

    pub fn corrected(&self) -> impl Iterator<Item = &'a Link> {
        self.path.iter().copied().filter(|link| link.is_correction())
    }

    pub fn heard(&self, words: Range<usize>) -> &'a str {
        match &self.words[words] {
            [] => "",
            links => self.utterance.between(links[0].from, links[links.len() - 1].to),
        }
    }

    fn spell(&self, link: &Link) -> String {
        match (link.kind, link.word.as_deref().unwrap_or_default()) {
            (Kind::Wildcard, _) => self.utterance.between(link.from, link.to).to_owned(),
            (Kind::Number(number, _), word) if word.starts_with('<') => number.to_string(),
            (_, word) => word.to_owned(),
        }
    }

    /// Some of the words, as the grammar spells them. Those of a wildcard are as they were heard.
    pub fn text(&self, words: Range<usize>) -> String {
        let mut text = String::new();
        for run in self.words[words].chunk_by(|a, b| a.kind == Kind::Wildcard && b.kind == Kind::Wildcard) {
            let is_attached = self.grammar.speech.unspaced || matches!(run[0].from.within, Within::Byte(_));
            if !text.is_empty() && !is_attached {
                text.push(' ');
            }
            text.push_str(&self.spell(&Link { to: run[run.len() - 1].to, ..run[0].clone() }));
        }
        text
    }

    /// What some words are worth as a slot: a number if they are one, and otherwise their text.
    pub fn value(&self, words: Range<usize>) -> Value {
        match &self.words[words.clone()] {
            [Link { kind: Kind::Number(value, _), .. }] => number(*value),
            _ => self.text(words).into(),
        }
    }

    /// What the list of `slot` gives for `constituent`. A range gives nothing for a number in the wrong form.
    pub fn filling(&self, slot: &Slot, constituent: &Constituent) -> Option<Filling<'a>> {
        let words = constituent.words.clone();
        let plain = |value| Filling { value, context: None, rank: 0 };
        match &*self.grammar.speech.lists[&slot.list] {
            List::Wildcard => Some(plain(self.heard(words).into())),
            List::Range(range) => match self.words[words.start].kind {
                Kind::Number(value, in_words) => {
                    let is_allowed = if in_words { range.words } else { range.digits };
                    is_allowed.then(|| plain(number(value * range.multiplier)))
                }
                _ => Some(plain(self.value(words))),
            },
            List::Values(values) => {
                let class = &self.constituents[constituent.children[0].constituent?];
                let said = || class.row[1].as_list().into_iter().flatten().filter_map(as_word);
                let (rank, value) = values.iter().enumerate().find(|(_, value)| {
                    let mut phrases = value.phrases.iter();
                    phrases.any(|it| it.iter().map(|word| &**word.name()).eq(said()))
                        && *value.class == *class.category
                })?;
                let is_corrected = self.words[words.clone()].iter().any(|link| link.kind == Kind::Corrected);
                let said = || {
                    if is_corrected {
                        self.text(words.clone()).into()
                    } else {
                        self.heard(words.clone()).into()
                    }
                };
                Some(Filling {
                    value: value.out.clone().unwrap_or_else(said),
                    context: Some(&value.context),
                    rank,
                })
            }
        }
    }

    pub fn corrections(&self) -> Vec<Correction> {
        let links: Vec<_> = self.corrected().collect();
        let correction = |run: &[&Link]| {
            let meant: Vec<_> = run.iter().filter_map(|link| link.word.as_deref()).collect();
            let heard = self.utterance.between(run[0].from, run[run.len() - 1].to).to_lowercase();
            Correction { heard, meant: meant.join(if self.grammar.speech.unspaced { "" } else { " " }) }
        };
        links.chunk_by(|first, _| !Node::is_boundary(first.to)).map(correction).collect()
    }

    /// Its tree and its words, as a session would give them.
    pub fn reading(&self) -> Reading {
        let mut reading = Reading { log_weight: self.log_prior(), ..Reading::default() };
        let root = [Child { words: 0..0, constituent: Some(0) }];
        let mut open = vec![(root.iter(), false)];
        while let Some((children, is_shown)) = open.last_mut() {
            match children.next() {
                Some(&Child { constituent: Some(at), .. }) => {
                    let Constituent { category, children, row, .. } = &self.constituents[at];
                    let role = self.grammar.role(category);
                    if let Role::Shown(label) = role {
                        reading.open(label, row);
                    }
                    open.push((children.iter(), matches!(role, Role::Shown(_))));
                }
                Some(Child { words, .. }) => {
                    let link = self.words[words.start];
                    let word = match link.kind {
                        Kind::Wildcard => self.grammar.spelling(&self.spell(link)),
                        _ => link.word.clone().unwrap_or_default(),
                    };
                    reading.tree.leaf(word.clone(), None);
                    reading.words.push(word);
                }
                None => {
                    if *is_shown {
                        reading.tree.close();
                    }
                    open.pop();
                }
            }
        }
        reading
    }
}
