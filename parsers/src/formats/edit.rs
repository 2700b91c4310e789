//! Plans an [`Edit`] from text: rules to add, rules to remove, or a whole new grammar.

use super::load::gather;
use super::{Draft, Intent};
use crate::model::edit::{Outcome, Splice, overlay};
use crate::model::grammar::{Group, normalize};
use crate::model::{Edit, Format, Grammar, Name};
use chartlog_rules::Diagnostic;
use rustc_hash::FxHashMap;

/// The ways to plan an edit. It is a trait so that it stays out of the stable interface.
pub trait Plan {
    /// Plans to add the rules in `text`, or to set the weights of those that exist.
    fn plan_add(&self, text: &str) -> Result<Edit, Diagnostic>;

    /// Plans to remove the rules in `text`, whatever their weights. Each must exist.
    fn plan_remove(&self, text: &str) -> Result<Edit, Diagnostic>;

    /// Plans to replace the grammar by `text`, which is read as if it stood in the grammar's file.
    fn plan_load(&self, text: &str) -> Result<Edit, Diagnostic>;

    /// Plans to replace the grammar by another.
    fn plan_replace(&self, new: Grammar) -> Edit;
}

impl Plan for Grammar {
    fn plan_add(&self, text: &str) -> Result<Edit, Diagnostic> {
        self.plan_patch(self.read_edit(text, Intent::Add)?, None)
    }

    fn plan_remove(&self, text: &str) -> Result<Edit, Diagnostic> {
        self.plan_patch(self.read_edit(text, Intent::Remove)?, None)
    }

    fn plan_load(&self, text: &str) -> Result<Edit, Diagnostic> {
        let source = Format::source(self.options.format, self.source.name(), text);
        if let Some(edit) = self.plan_splice(&source) {
            return Ok(edit);
        }
        Ok(self.plan_replace(Self::read(source, self.path(), &self.options)?))
    }

    fn plan_replace(&self, new: Grammar) -> Edit {
        let mut rules = Vec::new();
        let none = Group::default();
        for (lhs, group) in &new.groups {
            let old = self.groups.get(lhs).unwrap_or(&none);
            let mut kept = 0;
            for (rule, entry) in group {
                let before = old.get(rule).map(|entry| entry.weight);
                kept += usize::from(before.is_some());
                if before != Some(entry.weight) {
                    rules.push((rule.clone(), entry.weight));
                }
            }
            if kept < old.len() {
                rules.extend(
                    old.keys().filter(|rule| !group.contains_key(*rule)).map(|rule| (rule.clone(), 0.0)),
                );
            }
        }
        for (_, group) in self.groups.iter().filter(|(lhs, _)| !new.defines(lhs)) {
            rules.extend(group.keys().map(|rule| (rule.clone(), 0.0)));
        }
        let only_in =
            |a: &Self, b: &Self| a.vocabulary.keys().filter(|word| !b.knows(word)).cloned().collect();
        Edit {
            rules,
            start: (new.start != self.start).then(|| new.start.clone()),
            words_added: only_in(&new, self),
            words_removed: only_in(self, &new),
            outcome: Outcome::Replaced(Box::new(new)),
            list: None,
        }
        .sorted()
    }
}

impl Grammar {
    /// The rules to set, where those to remove have weight zero.
    fn read_edit(&self, text: &str, intent: Intent) -> Result<Draft, Diagnostic> {
        let source = Format::source(Some(self.format), "<edit>", text);
        let mut draft = self.format.read_edit(&source, self, intent)?;
        // The reader of a speech grammar has already worked out which compiled rules go.
        if intent == Intent::Remove && !self.format.is_speech() {
            draft.start = None;
            for written in &mut draft.rules {
                if self.entry(&written.rule.map_words(|word| self.spelling(word))).is_none() {
                    return Err(Diagnostic::error(format!("no rule {}", written.rule)));
                }
                written.weight = Some(0.0);
            }
        }
        if draft.directives != Default::default() && draft.directives != self.directives {
            return Err(Diagnostic::error("an edit cannot bring `%unknown` or `%annotated`"));
        }
        if draft.rules.is_empty() && draft.start.is_none() {
            return Err(Diagnostic::error("the edit has no rules"));
        }
        Ok(draft)
    }

    pub(super) fn plan_patch(&self, draft: Draft, splice: Option<Splice>) -> Result<Edit, Diagnostic> {
        let next_rank = self.next_rank + draft.rules.len();
        let (mut entries, _) = gather(draft.rules, self.next_rank, &self.options)?;
        let mut rules = Vec::new();
        let mut uses = FxHashMap::<Name, usize>::default();
        for (lhs, patch) in &mut entries {
            if self.options.normalize {
                let mut group = self.groups.get(lhs).cloned().unwrap_or_default();
                overlay(&mut group, patch.clone());
                normalize(&mut group, self.format);
                patch.extend(group);
            }
            for (rule, entry) in patch {
                let before = self.entry(rule).map_or(0.0, |old| old.weight);
                if before != entry.weight {
                    rules.push((rule.clone(), entry.weight));
                }
                let change = isize::from(entry.weight > 0.0) - isize::from(before > 0.0);
                if change != 0 {
                    rule.for_each_word(|word| {
                        let current = self.vocabulary.get(word).copied().unwrap_or(0);
                        let count = uses.entry(word.clone()).or_insert(current);
                        *count = count.saturating_add_signed(change);
                    });
                }
            }
        }
        let words = |entering: bool| {
            let crosses =
                |(word, count): &(&Name, &usize)| (**count > 0) == entering && self.knows(word) != entering;
            uses.iter().filter(crosses).map(|(word, _)| word.clone()).collect()
        };
        Ok(Edit {
            rules,
            start: draft.start.filter(|start| *start != self.start && self.options.start.is_none()),
            words_added: words(true),
            words_removed: words(false),
            outcome: Outcome::Patched { entries, uses, next_rank, splice },
            list: None,
        }
        .sorted())
    }
}
