//! Lets values cross from one worker to another, though each interns terms for itself.
//!
//! The first time that a channel carries a value to a worker, it carries a definition too. So worker 0, for
//! which `f(a)` is 7 and `a` is 5, sends `5 = a` and `7 = f(5)` once, and after that only 7. The receiver
//! keeps, for each sender, its own value for each of theirs. Integers need none of this.

use crate::base::{IndexVec, Terms, Value, Values, WorkerId, index_vec};
use chartlog_rules::Term;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use std::hash::BuildHasher;

#[derive(Clone, Serialize, Deserialize)]
pub enum Definition {
    Atomic(Value, Term),
    /// Its parts have been defined before it.
    Compound(Value, Values),
}

/// The values that one channel has defined for one worker.
#[derive(Clone, Default)]
pub struct Defined(Vec<bool>);

impl Defined {
    /// Adds the definitions that a value still needs.
    #[inline]
    pub fn define(&mut self, terms: &Terms, value: Value, definitions: &mut Vec<Definition>) {
        if value.id().is_some_and(|id| self.0.get(id) != Some(&true)) {
            parts_first(terms, value, &mut self.0, false, |value, _| {
                definitions.push(match terms.parts(value) {
                    [] => Definition::Atomic(value, terms.term(value)),
                    parts => Definition::Compound(value, parts.into()),
                });
                true
            });
        }
    }
}

/// Fills in `known` for a value, and before that for those of its parts that are still `blank`. A list is too
/// long to be walked by recursion.
#[cold]
fn parts_first<T: Copy + PartialEq>(
    terms: &Terms,
    value: Value,
    known: &mut Vec<T>,
    blank: T,
    mut find: impl FnMut(Value, &[T]) -> T,
) {
    let mut pending = vec![value];
    while let Some(&value) = pending.last() {
        let is_blank =
            |value: &Value| value.id().is_some_and(|id| known.get(id).is_none_or(|known| *known == blank));
        if let Some(part) = terms.parts(value).iter().copied().find(is_blank) {
            pending.push(part);
            continue;
        }
        let id = pending.pop().and_then(Value::id).expect("only an interned value is blank");
        known.resize(known.len().max(id + 1), blank);
        known[id] = find(value, known);
    }
}

/// 2^64 over the golden ratio. Its multiples are spread evenly, so evenly spaced integers are too.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

pub struct Courier {
    pub me: WorkerId,
    pub peers: usize,
    /// For each interned value, a hash of its term, or 0.
    fingerprints: Vec<u64>,
    /// For each sender, and each of its values that it has defined, ours.
    ours: IndexVec<WorkerId, Vec<Value>>,
}

impl Courier {
    pub fn new(me: WorkerId, peers: usize) -> Self {
        Self { me, peers, fingerprints: Vec::new(), ours: index_vec![Vec::new(); peers] }
    }

    /// The worker that some values belong to. It depends only on their terms, so all workers agree.
    #[inline]
    pub fn owner(&mut self, terms: &Terms, values: &[Value]) -> WorkerId {
        if self.peers == 1 {
            return self.me;
        }
        let hash = values
            .iter()
            .fold(0_u64, |hash, &value| hash.wrapping_mul(3).wrapping_add(self.fingerprint(terms, value)));
        WorkerId::new((((hash >> 32) * self.peers as u64) >> 32) as usize)
    }

    #[inline]
    fn fingerprint(&mut self, terms: &Terms, value: Value) -> u64 {
        let known = |value: Value, known: &[u64]| match value.id() {
            Some(id) => known.get(id).copied().unwrap_or(0),
            None => u64::from(value.bits()).wrapping_mul(GOLDEN),
        };
        if known(value, &self.fingerprints) == 0 {
            parts_first(terms, value, &mut self.fingerprints, 0, |value, fingerprints| {
                let hash = match terms.parts(value) {
                    [] => FxBuildHasher.hash_one(terms.term(value)),
                    parts => parts
                        .iter()
                        .fold(0, |hash, &part| FxBuildHasher.hash_one((hash, known(part, fingerprints)))),
                };
                hash.wrapping_mul(GOLDEN) | 1
            });
        }
        known(value, &self.fingerprints)
    }

    pub fn learn(&mut self, terms: &mut Terms, from: WorkerId, definitions: Vec<Definition>) {
        for definition in definitions {
            let (theirs, ours) = match definition {
                Definition::Atomic(value, term) => (value, terms.intern(&term)),
                Definition::Compound(value, parts) => (
                    value,
                    terms.compound(&parts.iter().map(|&part| self.translate(from, part)).collect::<Values>()),
                ),
            };
            let id = theirs.id().expect("only an interned value is defined");
            let known = &mut self.ours[from];
            known.resize(known.len().max(id + 1), Value::NIL);
            known[id] = ours.expect("the sender has the same limits");
        }
    }

    #[inline]
    pub fn translate(&self, from: WorkerId, value: Value) -> Value {
        value.id().map_or(value, |id| self.ours[from][id])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_term_keeps_its_meaning_and_its_owner_on_another_worker() {
        let term = Term::compound("f", [Term::list((0..5000).map(|at| Term::Int(at << 40))), "a".into()]);
        let [mut near, mut far] = [Terms::new(100_000), Terms::new(100_000)];
        far.intern(&"unrelated".into()).unwrap();
        let [mut sender, mut receiver] = [0, 1].map(|me| Courier::new(WorkerId::new(me), 1000));
        let value = near.intern(&term).unwrap();
        let mut defined = Defined::default();
        let mut definitions = Vec::new();
        defined.define(&near, value, &mut definitions);
        receiver.learn(&mut far, sender.me, std::mem::take(&mut definitions));
        let translated = receiver.translate(sender.me, value);
        assert!(translated != value && far.term(translated) == term);
        assert_eq!(sender.owner(&near, &[value]), receiver.owner(&far, &[translated]));
        defined.define(&near, value, &mut definitions);
        assert!(definitions.is_empty());
    }
}
