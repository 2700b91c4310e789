//! The facts that an engine has been given, and those of them that have changed since the last commit.

use super::rows::{Before, Place, Row, RowMap};
use crate::protocol::{Fact, Number, OPEN, Space};
use indexmap::map::Entry;

#[derive(Default)]
pub struct Facts {
    present: RowMap<Number>,
    staged: Before<Number>,
}

impl Facts {
    pub fn open(&mut self, space: Space) {
        self.set((space, OPEN, Row::default()), Some(None));
    }

    pub fn close(&mut self, space: Space) {
        self.present.take(space).for_each(|(place, old)| self.note(place, Some(old), None));
    }

    pub fn is_open(&self, space: Space) -> bool {
        self.present.get(space, OPEN, &[]).is_some()
    }

    /// Whether a space is open, and was at the last commit.
    pub fn is_settled(&self, space: Space) -> bool {
        self.is_open(space) && !self.staged.contains_key(&(space, OPEN, Row::default()))
    }

    pub fn open_spaces(&self) -> impl Iterator<Item = Space> {
        self.present.spaces().filter(|&space| space != Space::SHARED)
    }

    /// Sets or removes a fact, and says whether there was one.
    pub fn set(&mut self, place: Place, weight: Option<Number>) -> bool {
        let old = self.present.put(place.clone(), weight);
        self.note(place, old, weight);
        old.is_some()
    }

    /// What is staged, which no longer counts as that.
    pub fn take_staged(&mut self) -> Before<Number> {
        std::mem::take(&mut self.staged)
    }

    pub fn discard(&mut self) {
        self.take_staged().into_iter().for_each(|(place, old)| _ = self.present.put(place, old));
    }

    /// The retractions and insertions that lead from `before` to the present.
    pub fn differences(&self, before: &Before<Number>) -> impl Iterator<Item = (Fact, isize)> {
        before.iter().flat_map(|((space, relation, row), old)| {
            let new = self.present.get(*space, *relation, row).copied();
            [(*old, -1), (new, 1)].into_iter().filter_map(|(weight, difference)| {
                Some((
                    Fact { space: *space, relation: *relation, row: row.clone(), weight: weight? },
                    difference,
                ))
            })
        })
    }

    /// The one space that has changed since `before`, if it had no facts then.
    pub fn filled_space(&self, before: &Before<Number>) -> Option<Space> {
        let space = before.first()?.0.0;
        let added = before.keys().filter(|(_, relation, _)| *relation != OPEN).count();
        let is_alone = before.iter().all(|((other, ..), old)| *other == space && old.is_none());
        (is_alone && self.is_open(space) && self.present.count(space) == added + 1).then_some(space)
    }

    /// Keeps what a fact was at the last commit, for as long as it differs from that.
    fn note(&mut self, place: Place, old: Option<Number>, new: Option<Number>) {
        match self.staged.entry(place) {
            Entry::Occupied(entry) if *entry.get() == new => drop(entry.swap_remove()),
            Entry::Vacant(entry) if old != new => drop(entry.insert(old)),
            _ => {}
        }
    }
}
