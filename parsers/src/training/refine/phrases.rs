//! The rules of phrases, as a Markov chain over their children.
//!
//! A phrase takes its children from the left, each in a rule of its own. A hidden symbol stands for the
//! rest, and remembers only the labels of the last two. What was seen after those is mixed with what was
//! seen after the last one alone, as Witten and Bell do, so that new sequences of children are possible.

use super::annotate::{Category, Phrase};
use super::{Rules, Weights, total};
use crate::model::{Name, Symbol};
use std::collections::{BTreeMap, BTreeSet};

/// How many children are remembered.
const ORDER: usize = 2;
/// A step that was never seen in its place is left out if it is less likely than this.
const LEAST: f64 = 0.002;

/// A phrase, and the labels of its last children so far. Once it has one, its parent is forgotten.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    category: Category,
    history: Vec<Name>,
}

/// The next child, and whether it is the last.
type Step = (Category, bool);

/// What a step is counted under.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Context {
    Whole(State),
    /// Without the parent, or without the older child.
    Wider(State),
}

impl State {
    fn first(category: &Category) -> Self {
        Self { category: category.clone(), history: Vec::new() }
    }

    fn after(&self, child: &Category) -> Self {
        let kept = &self.history[self.history.len().saturating_sub(ORDER - 1)..];
        let history = kept.iter().chain([&child.label]).cloned().collect();
        Self { category: self.category.without_parent(), history }
    }

    fn contexts(&self) -> [Context; 2] {
        let wider = Self {
            category: self.category.without_parent(),
            history: Vec::from_iter(self.history.last().cloned()),
        };
        [Context::Whole(self.clone()), Context::Wider(wider)]
    }

    fn name(&self) -> Name {
        if self.history.is_empty() {
            self.category.name()
        } else {
            self.category.name_with(Some(&self.history.join(">")))
        }
    }
}

/// The weights of a category sum to how often it was seen, as they do in the lexicon.
pub(super) fn add_rules(phrases: &[Phrase], rules: &mut Rules) {
    let mut counts = BTreeMap::<Context, Weights<Step>>::new();
    for Phrase { category, children } in phrases {
        let mut state = State::first(category);
        for (at, child) in children.iter().enumerate() {
            for context in state.contexts() {
                *counts
                    .entry(context)
                    .or_default()
                    .entry((child.clone(), at + 1 == children.len()))
                    .or_default() += 1.0;
            }
            state = state.after(child);
        }
    }
    let mut reached: BTreeSet<State> = phrases.iter().map(|phrase| State::first(&phrase.category)).collect();
    let mut pending = Vec::from_iter(reached.iter().cloned());
    let unseen = Weights::default();
    while let Some(state) = pending.pop() {
        let [whole, wider] = state.contexts().map(|context| counts.get(&context).unwrap_or(&unseen));
        let seen = total(whole);
        let seen_wider = total(wider);
        let lhs = state.name();
        let trust = if seen > 0.0 { seen / (seen + whole.len() as f64) } else { 0.0 };
        for (step @ (child, is_last), count) in wider {
            let own = whole.get(step).map(|count| trust * count / seen);
            let probability = own.unwrap_or(0.0) + (1.0 - trust) * count / seen_wider;
            if own.is_none() && probability < LEAST.min(1.0 / wider.len() as f64) {
                continue;
            }
            let next = (!is_last).then(|| state.after(child));
            let rhs = [child.name()].into_iter().chain(next.as_ref().map(State::name)).map(Symbol::Category);
            rules.add(&lhs, rhs.collect(), probability * seen.max(1.0));
            pending.extend(next.filter(|next| reached.insert(next.clone())));
        }
    }
}
