//! A change to a grammar, as data.
//!
//! An edit is planned, then tried on the chart, and only then applied. Applying cannot fail, so a
//! refused edit leaves nothing to take back.

use super::grammar::{Entry, Group};
use super::speech::{List, Slot};
use super::{Grammar, Name, Rule};
use chartlog_rules::{Source, Span};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A planned change. It holds only for the grammar that planned it, until that grammar next changes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Edit {
    /// The rules whose weight changes, sorted, with their new weights. Zero means that a rule is gone.
    pub rules: Vec<(Rule, f64)>,
    /// The new start symbol, if it changes.
    pub start: Option<Name>,
    /// The words that enter the vocabulary, sorted.
    pub words_added: Vec<Name>,
    /// The words that leave it, sorted.
    pub words_removed: Vec<Name>,
    pub(crate) outcome: Outcome,
    /// A list that is replaced, and its use if it takes the place of a rule.
    pub(crate) list: Option<(Name, Arc<List>, Option<Slot>)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Outcome {
    /// An entry of weight zero removes its rule.
    Patched {
        entries: FxHashMap<Name, Group>,
        uses: FxHashMap<Name, usize>,
        next_rank: usize,
        splice: Option<Splice>,
    },
    Replaced(Box<Grammar>),
}

/// Where the rules stand once one stretch of the text has been replaced.
#[derive(Clone, Debug)]
pub(crate) struct Splice {
    pub source: Source,
    pub old_end: usize,
    pub new_end: usize,
    /// The rules of the new stretch.
    pub spans: Vec<(Rule, Span)>,
}

impl Edit {
    /// Whether every parse stays as it is.
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty() && self.start.is_none()
    }

    /// The whole new grammar, if one was read. Without it, the notation stays the same.
    pub fn replacement(&self) -> Option<&Grammar> {
        match &self.outcome {
            Outcome::Replaced(grammar) => Some(grammar),
            Outcome::Patched { .. } => None,
        }
    }

    pub(crate) fn sorted(mut self) -> Self {
        self.rules.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        self.words_added.sort_unstable();
        self.words_removed.sort_unstable();
        self
    }
}

impl Grammar {
    /// Carries out a plan.
    #[doc(hidden)]
    pub fn apply(&mut self, edit: Edit) {
        let (entries, uses, splice) = match edit.outcome {
            Outcome::Replaced(grammar) => return *self = *grammar,
            Outcome::Patched { entries, uses, next_rank, splice } => {
                self.next_rank = next_rank;
                (entries, uses, splice)
            }
        };
        for (lhs, patch) in entries {
            let group = self.groups.entry(lhs.clone()).or_default();
            overlay(group, patch);
            if group.is_empty() {
                self.groups.remove(&lhs);
            }
        }
        for (word, count) in uses {
            match count {
                0 => self.vocabulary.remove(&word),
                _ => self.vocabulary.insert(word, count),
            };
        }
        if let Some((name, list, slot)) = edit.list {
            let speech = Arc::make_mut(&mut self.speech);
            speech.slots.extend(slot.map(|slot| (name.clone(), slot)));
            speech.lists.insert(name, list);
        }
        if let Some(start) = edit.start {
            self.start = start;
        }
        match splice {
            Some(splice) => self.relocate(splice),
            None => self.verbatim = false,
        }
    }

    /// Gives every rule its place in the new text. The rules themselves must already be the new ones.
    fn relocate(&mut self, splice: Splice) {
        let Splice { source, old_end, new_end, spans } = splice;
        for entry in self.groups.values_mut().flat_map(|group| group.values_mut()) {
            let span = &mut entry.place.span;
            if span.start >= old_end {
                *span = span.start - old_end + new_end..span.end - old_end + new_end;
            }
            entry.rank = span.start;
            entry.place.source = source.clone();
        }
        for (rule, span) in spans {
            let entry = self.groups.get_mut(rule.lhs()).and_then(|group| group.get_mut(&rule));
            let entry = entry.expect("the rules of the new stretch were just added");
            entry.rank = span.start;
            entry.place.span = span;
        }
        self.next_rank = source.text().len() + 1;
        self.source = source;
    }
}

/// A rule that is only given a new weight keeps its position in the grammar.
pub(crate) fn overlay(group: &mut Group, patch: Group) {
    for (rule, entry) in patch {
        if entry.weight == 0.0 {
            group.swap_remove(&rule);
        } else if let Some(old) = group.get_mut(&rule) {
            *old = Entry { rank: old.rank, place: old.place.clone(), ..entry };
        } else {
            group.insert(rule, entry);
        }
    }
}
