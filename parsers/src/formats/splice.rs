//! Reloading a large file of which a few lines changed, by reading only those lines.
//!
//! The two texts are cut where a rule surely begins in both. The rules of the old stretch between the cuts
//! are removed, those of the new one are added, and the places of all later rules are shifted.

use super::{Draft, Written, nltk};
use crate::model::edit::Splice;
use crate::model::{Edit, Format, Grammar, Rule};
use chartlog_rules::{Source, Span};
use rustc_hash::FxHashSet;

/// Compared at a time, which is far quicker than byte by byte.
const BLOCK: usize = 512;

impl Grammar {
    /// The same plan as reading all of `source` would give, or `None` if only that can tell.
    pub(super) fn plan_splice(&self, source: &Source) -> Option<Edit> {
        if !self.verbatim || self.format != Format::Nltk {
            return None;
        }
        let old = self.source.text();
        let new = source.text();
        let (start, kept) = changed_stretch(old, new)?;
        let old_end = old.len() - kept;
        let new_end = new.len() - kept;
        let has_only_rules = |draft: &Draft| draft.start.is_none() && draft.directives == Default::default();
        let read = |text: &str| nltk::read(&Source::new("", text)).ok().filter(has_only_rules);
        let gone = read(&old[start..old_end])?;
        let mut draft = read(&new[start..new_end])?;
        let fold = |written: &Written| written.rule.map_words(|word| self.spelling(word));
        let in_stretch = |rule: &Rule| {
            self.entry(rule).is_none_or(|entry| {
                entry.place.span.start >= start && (entry.place.span.start < old_end || kept == 0)
            })
        };
        let shifted = |span: &Span| span.start + start..span.end + start;
        let spans: Vec<_> =
            draft.rules.iter().map(|written| (fold(written), shifted(&written.place.span))).collect();
        let written: FxHashSet<&Rule> = spans.iter().map(|(rule, _)| rule).collect();
        let stays_verbatim = written.len() == spans.len()
            && spans.iter().all(|(rule, _)| in_stretch(rule))
            && draft.rules.iter().all(|written| written.weight != Some(0.0));
        let may_lose_start =
            self.options.start.is_some() && gone.rules.iter().any(|old| *old.rule.lhs() == self.start);
        if !stays_verbatim || may_lose_start {
            return None;
        }
        let removed = gone.rules.into_iter().filter(|old| !written.contains(&fold(old)));
        draft.rules.extend(removed.map(|old| Written { weight: Some(0.0), ..old }));
        let splice = Splice { source: source.clone(), old_end, new_end, spans };
        self.plan_patch(draft, Some(splice)).ok()
    }
}

/// How many bytes two texts share at their start and at their end, in whole rules. `None` unless the
/// first statement is shared, since it settles the notation and perhaps the start symbol.
fn changed_stretch(old: &str, new: &str) -> Option<(usize, usize)> {
    fn shared<T: PartialEq>(a: impl Iterator<Item = T>, b: impl Iterator<Item = T>) -> usize {
        a.zip(b).take_while(|(a, b)| a == b).count()
    }
    let a = old.as_bytes();
    let b = new.as_bytes();
    let blocks = BLOCK * shared(a.chunks_exact(BLOCK), b.chunks_exact(BLOCK));
    let head = blocks + shared(a[blocks..].iter(), b[blocks..].iter());
    let a = &a[head..];
    let b = &b[head..];
    let blocks = BLOCK * shared(a.rchunks_exact(BLOCK), b.rchunks_exact(BLOCK));
    let tail = blocks + shared(a.iter().rev().skip(blocks), b.iter().rev().skip(blocks));
    let start = (0..=head).rev().find(|&at| nltk::begins_rule(old, at) && nltk::begins_rule(new, at))?;
    let is_cut =
        |&kept: &usize| nltk::begins_rule(old, old.len() - kept) && nltk::begins_rule(new, new.len() - kept);
    let mut statements = old[..start].lines().filter(|line| !line.trim_start().starts_with('#'));
    statements.any(nltk::is_statement).then(|| (start, (0..=tail).rev().find(is_cut).unwrap_or(0)))
}

#[cfg(test)]
mod tests {
    use super::changed_stretch;

    #[test]
    fn a_stretch_is_whole_rules_after_the_first() {
        let old = "S -> A\nA -> 'a'\nB -> 'b'\n";
        assert_eq!(changed_stretch(old, "S -> A\nA -> 'x'\nB -> 'b'\n"), Some((7, 9)));
        assert_eq!(changed_stretch(old, "S -> A\nA -> 'a'\n | 'x'\nB -> 'b'\n"), Some((7, 9)));
        assert_eq!(changed_stretch(old, "S -> B\nA -> 'a'\nB -> 'b'\n"), None);
    }
}
