//! Streams that were forked from one another: the branches of one lattice, in one space.
//!
//! Positions have gaps between them, so that a word can be put in without renumbering the rest.

use crate::chart::AnyLens;
use crate::formalism::{Input, InputLink};
use crate::model::Name;
use chartlog_engine::Space;
use chartlog_engine::semiring::Wide;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

const GAP: i64 = 1 << 10;

/// The words that may stand at one place, with their weights.
pub type Slot = Vec<(Name, Wide)>;

/// The end of a stream.
#[derive(Clone, Copy, Default)]
pub struct Head {
    pub family: u64,
    pub position: i64,
    pub length: usize,
}

/// The step that leads to a position. Position 0 has none.
#[derive(Clone)]
struct Step {
    from: i64,
    slot: Slot,
    /// The steps and streams that go on from here.
    users: usize,
}

impl Step {
    fn links(&self, to: i64) -> impl Iterator<Item = InputLink> {
        let link = move |(number, (word, weight)): (usize, &(Name, Wide))| InputLink {
            from: self.from,
            to,
            word: Some(word.clone()),
            weight: *weight,
            number,
        };
        self.slot.iter().enumerate().map(link)
    }
}

pub struct Family {
    pub space: Space,
    pub streams: usize,
    steps: FxHashMap<i64, Step>,
    /// The steps as they were before the change that is under way.
    journal: BTreeMap<i64, Option<Step>>,
}

impl Family {
    /// Stages a space that has only its first position.
    pub fn open(lens: &mut dyn AnyLens) -> Self {
        let space = lens.open();
        Input { stops: Vec::new(), ..Input::default() }
            .facts()
            .for_each(|fact| lens.stage(space, fact, true));
        Self { space, streams: 0, steps: FxHashMap::default(), journal: BTreeMap::new() }
    }

    /// The positions from the first word's end up to `end`.
    fn path(&self, end: i64) -> Vec<i64> {
        let mut path: Vec<i64> = self.backwards(end).collect();
        path.reverse();
        path
    }

    fn backwards(&self, end: i64) -> impl Iterator<Item = i64> {
        std::iter::successors(Some(end), |position| self.steps.get(position).map(|step| step.from))
            .take_while(|&position| position != 0)
    }

    pub fn input(&self, end: i64) -> Input {
        let path = self.path(end);
        let links = path.iter().flat_map(|&position| self.steps[&position].links(position)).collect();
        Input { positions: [0].into_iter().chain(path).collect(), links, stops: vec![(end, Wide::ONE)] }
    }

    /// The first word at each place of a stream.
    pub fn words(&self, end: i64) -> Vec<Name> {
        self.path(end).iter().map(|position| self.steps[position].slot[0].0.clone()).collect()
    }

    /// Counts one more user of a position.
    pub fn hold(&mut self, position: i64) {
        self.step_mut(position).into_iter().for_each(|step| step.users += 1);
    }

    /// Counts one user fewer, and drops the steps that then have none.
    pub fn release(&mut self, mut position: i64) {
        while let Some(step) = self.step_mut(position) {
            step.users -= 1;
            if step.users > 0 {
                break;
            }
            position = self.steps.remove(&position).map_or(0, |step| step.from);
        }
    }

    /// Moves a stream's end on over `slots`, and returns the new end.
    pub fn append(&mut self, end: i64, slots: impl IntoIterator<Item = Slot>) -> i64 {
        slots.into_iter().fold(end, |from, slot| {
            let to = (from + GAP..).find(|position| !self.steps.contains_key(position)).unwrap_or(from);
            self.insert(from, to, slot)
        })
    }

    /// Moves a stream's end back by `count` places.
    pub fn retreat(&mut self, end: i64, count: usize) -> i64 {
        let new = self.backwards(end).nth(count).unwrap_or(0);
        self.hold(new);
        self.release(end);
        new
    }

    /// Gives a stream new contents, keeping the steps at either end that stay as they are.
    pub fn replace(&mut self, end: i64, slots: &[Slot]) -> i64 {
        let path = self.path(end);
        let stays = |(position, slot): &(&i64, &Slot)| self.steps[*position].slot == **slot;
        let front = path.iter().zip(slots).take_while(stays).count();
        // A step that another stream shares cannot be given a new past.
        let pairs = path[front..].iter().rev().zip(slots[front..].iter().rev());
        let back =
            pairs.take_while(stays).take_while(|(position, _)| self.steps[*position].users == 1).count();
        let start = front.checked_sub(1).map_or(0, |last| path[last]);
        for back in (1..=back).rev() {
            if self.splice(start, path[path.len() - back], &slots[front..slots.len() - back]) {
                return end;
            }
        }
        let start = self.retreat(end, path.len() - front);
        self.append(start, slots[front..].iter().cloned())
    }

    /// Puts `slots` between `start` and the step that leads to `kept`, if there is room.
    fn splice(&mut self, start: i64, kept: i64, slots: &[Slot]) -> bool {
        let joint = self.steps[&kept].from;
        let freed: FxHashSet<i64> = self
            .backwards(joint)
            .take_while(|position| *position != start && self.steps[position].users == 1)
            .collect();
        // Ending at the old joint leaves the kept step, and so every cell to its right, as it is.
        let count = slots.len() as i64;
        let (last, parts) = if freed.is_empty() { (kept, count + 1) } else { (joint, count) };
        let positions: Vec<i64> = (1..=count).map(|part| start + (last - start) * part / parts).collect();
        let is_free = |position: &i64| !self.steps.contains_key(position) || freed.contains(position);
        if last - start < parts || !positions.iter().all(is_free) {
            return false;
        }
        self.hold(start);
        self.release(joint);
        let from = positions
            .into_iter()
            .zip(slots)
            .fold(start, |from, (to, slot)| self.insert(from, to, slot.clone()));
        self.step_mut(kept).into_iter().for_each(|step| step.from = from);
        true
    }

    /// The new step takes over one user's hold on `from`, and that user holds `to` instead.
    fn insert(&mut self, from: i64, to: i64, slot: Slot) -> i64 {
        self.journal.entry(to).or_insert(None);
        self.steps.insert(to, Step { from, slot, users: 1 });
        to
    }

    fn step_mut(&mut self, position: i64) -> Option<&mut Step> {
        let step = self.steps.get_mut(&position)?;
        self.journal.entry(position).or_insert_with(|| Some(step.clone()));
        Some(step)
    }

    /// Stages the facts that the change under way makes and unmakes.
    pub fn stage(&self, lens: &mut dyn AnyLens) {
        for (&position, old) in &self.journal {
            let new = self.steps.get(&position);
            if old.as_ref().map(|step| (step.from, &step.slot)) == new.map(|step| (step.from, &step.slot)) {
                continue;
            }
            for (step, present) in old.iter().map(|step| (step, false)).chain(new.map(|step| (step, true))) {
                let links = step.links(position).map(|link| link.fact());
                links
                    .chain([("position", vec![position.into()], None)])
                    .for_each(|fact| lens.stage(self.space, fact, present));
            }
        }
    }

    /// Ends the change under way: keeps it, or takes it back.
    pub fn settle(&mut self, keep: bool) {
        for (position, old) in std::mem::take(&mut self.journal).into_iter().filter(|_| !keep) {
            match old {
                Some(step) => self.steps.insert(position, step),
                None => self.steps.remove(&position),
            };
        }
    }
}
