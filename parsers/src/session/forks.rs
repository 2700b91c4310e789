//! Streams that were forked from one another: the branches of one lattice, in one space.
//!
//! Each position but 0 has one step that leads to it, so a stream is known by its end. Here `a b` was
//! forked after `a`, and the fork went on with `c`:
//!
//! ```text
//! 0 --a--> 1024 --b--> 2048
//!              \--c--> 2049
//! ```
//!
//! Positions grow along a branch, with gaps, so that a word can be put in without renumbering the rest.
//! A [`Change`] is worked out beside the tree, which takes it only once the engine has.

use crate::formalism::{Fact, Input, InputId, InputLink};
use crate::model::Name;
use chartlog_engine::semiring::Wide;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::sync::Arc;

const GAP: i64 = 1 << 10;

/// The words that may stand at one place, with their weights. There is at least one.
pub type Slot = Arc<[(Name, Wide)]>;

/// The step that leads to a position.
#[derive(Clone)]
pub struct Step {
    from: i64,
    slot: Slot,
    /// How many steps and streams go on from here. A step that has none is dropped.
    users: usize,
}

impl Step {
    fn links(&self, to: i64) -> impl Iterator<Item = InputLink> {
        self.slot.iter().enumerate().map(move |(number, (word, weight))| InputLink {
            from: self.from,
            to,
            word: Some(word.clone()),
            weight: *weight,
            number,
        })
    }

    fn facts(&self, to: i64) -> impl Iterator<Item = Fact> {
        self.links(to).map(|link| link.fact()).chain([Fact::new("position", [to.into()], None)])
    }
}

/// The steps, by the positions that they lead to.
#[derive(Default)]
pub struct ForkTree(FxHashMap<i64, Step>);

/// The steps that differ from a tree's. `None` is one that goes.
pub type Patch = BTreeMap<i64, Option<Step>>;

impl ForkTree {
    /// The positions from the first word's end up to `end`.
    fn path(&self, end: i64) -> Vec<i64> {
        let mut path: Vec<i64> = self.backwards(end).collect();
        path.reverse();
        path
    }

    fn backwards(&self, end: i64) -> impl Iterator<Item = i64> {
        let before = |position: &i64| self.0.get(position).map(|step| step.from);
        std::iter::successors(Some(end), before).take_while(|&position| position != 0)
    }

    pub fn input(&self, id: InputId, end: i64) -> Input {
        let path = self.path(end);
        let links = path.iter().flat_map(|&position| self.0[&position].links(position)).collect();
        Input { id, positions: [0].into_iter().chain(path).collect(), links, stops: vec![(end, Wide::ONE)] }
    }

    /// The first word at each place of a stream.
    pub fn words(&self, end: i64) -> Vec<Name> {
        self.path(end).iter().map(|position| self.0[position].slot[0].0.clone()).collect()
    }

    /// Begins a change to the stream that ends at `end`.
    pub fn change(&self, end: i64) -> Change<'_> {
        Change { tree: self, patch: Patch::new(), end }
    }

    pub fn apply(&mut self, patch: Patch) {
        for (position, step) in patch {
            match step {
                Some(step) => self.0.insert(position, step),
                None => self.0.remove(&position),
            };
        }
    }
}

/// A change to one stream of a tree.
pub struct Change<'a> {
    tree: &'a ForkTree,
    pub patch: Patch,
    /// Where the stream ends after it.
    pub end: i64,
}

impl Change<'_> {
    /// Counts one more user of a position.
    pub fn retain(&mut self, position: i64) {
        if let Some(step) = self.step_mut(position) {
            step.users += 1;
        }
    }

    /// Counts one user fewer, and drops the steps that then have none.
    fn release(&mut self, mut position: i64) {
        while let Some(step) = self.step_mut(position) {
            step.users -= 1;
            if step.users > 0 {
                break;
            }
            position = self.patch.insert(position, None).flatten().map_or(0, |step| step.from);
        }
    }

    pub fn push(&mut self, slot: Slot) {
        let mut to = self.end + GAP;
        while self.patch.get(&to).map_or_else(|| self.tree.0.contains_key(&to), Option::is_some) {
            to += 1;
        }
        self.end = self.insert(self.end, to, slot);
    }

    pub fn pop(&mut self, count: usize) {
        debug_assert!(self.patch.is_empty(), "the way back is read from the tree");
        let new = self.tree.backwards(self.end).nth(count).unwrap_or(0);
        self.retain(new);
        self.release(self.end);
        self.end = new;
    }

    /// Gives the stream new contents, keeping the steps at either end that stay as they are.
    pub fn replace(&mut self, slots: &[Slot]) {
        let steps = &self.tree.0;
        let path = self.tree.path(self.end);
        let stays = |(position, slot): &(&i64, &Slot)| steps[*position].slot == **slot;
        let front = path.iter().zip(slots).take_while(stays).count();
        // A step that another stream shares cannot be given a new past.
        let pairs = path[front..].iter().rev().zip(slots[front..].iter().rev());
        let back = pairs.take_while(stays).take_while(|(position, _)| steps[*position].users == 1).count();
        let start = front.checked_sub(1).map_or(0, |last| path[last]);
        for back in (1..=back).rev() {
            if self.splice(start, path[path.len() - back], &slots[front..slots.len() - back]) {
                return;
            }
        }
        self.pop(path.len() - front);
        slots[front..].iter().for_each(|slot| self.push(slot.clone()));
    }

    /// Puts `slots` between `start` and the step that leads to `kept`, if there is room.
    fn splice(&mut self, start: i64, kept: i64, slots: &[Slot]) -> bool {
        let steps = &self.tree.0;
        let joint = self.tree.0[&kept].from;
        let is_freed = |position: &i64| *position != start && steps[position].users == 1;
        let freed: FxHashSet<i64> = self.tree.backwards(joint).take_while(is_freed).collect();
        // Ending at the old joint leaves the kept step, and so every cell to its right, as it is.
        let count = slots.len() as i64;
        let (last, parts) = if freed.is_empty() { (kept, count + 1) } else { (joint, count) };
        let positions = (1..=count).map(|part| start + (last - start) * part / parts);
        if last - start < parts || positions.clone().any(|at| steps.contains_key(&at) && !freed.contains(&at))
        {
            return false;
        }
        self.retain(start);
        self.release(joint);
        let from = positions.zip(slots).fold(start, |from, (to, slot)| self.insert(from, to, slot.clone()));
        self.step_mut(kept).expect("the kept step still has its user").from = from;
        true
    }

    /// The new step takes the place of one user of `from`, which uses `to` instead.
    fn insert(&mut self, from: i64, to: i64, slot: Slot) -> i64 {
        debug_assert!(from < to, "algorithms rely on positions that grow");
        self.patch.insert(to, Some(Step { from, slot, users: 1 }));
        to
    }

    fn step_mut(&mut self, position: i64) -> Option<&mut Step> {
        self.patch.entry(position).or_insert_with(|| self.tree.0.get(&position).cloned()).as_mut()
    }

    /// Visits the facts that the change retracts and adds. A step that only gains or loses users has none.
    pub fn each_fact(&self, each: &mut dyn FnMut(Fact)) {
        for (&to, new) in &self.patch {
            let old = self.tree.0.get(&to);
            let new = new.as_ref();
            if old.map(|step| (step.from, &step.slot)) == new.map(|step| (step.from, &step.slot)) {
                continue;
            }
            if let Some(old) = old {
                old.facts(to).map(Fact::retracted).for_each(&mut *each);
            }
            if let Some(new) = new {
                new.facts(to).for_each(&mut *each);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives a stream new words. Returns its positions, and how many facts that took.
    fn set(tree: &mut ForkTree, end: i64, words: &str) -> (Vec<i64>, usize) {
        let mut change = tree.change(end);
        let mut facts = 0;
        change.replace(&Vec::from_iter(words.split(' ').map(|word| [(word.into(), Wide::ONE)].into())));
        change.each_fact(&mut |_| facts += 1);
        let Change { patch, end, .. } = change;
        tree.apply(patch);
        (tree.path(end), facts)
    }

    #[test]
    fn an_edit_in_the_middle_renumbers_nothing() {
        let tree = &mut ForkTree::default();
        assert_eq!(set(tree, 0, "a b c"), (vec![1024, 2048, 3072], 6));
        assert_eq!(set(tree, 3072, "a x c"), (vec![1024, 2048, 3072], 4));
        assert_eq!(set(tree, 3072, "a y x c"), (vec![1024, 1536, 2048, 3072], 6));
        assert_eq!(set(tree, 3072, "a"), (vec![1024], 6));
        assert_eq!(tree.0.len(), 1);
    }
}
