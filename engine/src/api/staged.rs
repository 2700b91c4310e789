//! Which spaces are open, and what the next commit is to change.

use crate::base::RelationId;
use crate::runtime::{FactSet, Presence, Space, Update};
use chartlog_rules::Term;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Staged {
    /// The spaces that were open at the last commit.
    settled: BTreeSet<Space>,
    /// A space that is here and not settled is to be opened.
    facts: BTreeMap<Space, FactSet>,
    closed: BTreeSet<Space>,
    opened: u64,
}

impl Staged {
    pub fn open(&mut self) -> Space {
        let space = Space(self.opened);
        self.opened += 1;
        self.facts.insert(space, FactSet::default());
        space
    }

    pub fn close(&mut self, space: Space) {
        self.facts.remove(&space);
        if self.settled.contains(&space) {
            self.closed.insert(space);
        }
    }

    pub fn is_open(&self, space: Space) -> bool {
        self.is_settled(space) || (space != Space::SHARED && self.facts.contains_key(&space))
    }

    /// Whether a space is open, and was at the last commit.
    pub fn is_settled(&self, space: Space) -> bool {
        self.settled.contains(&space) && !self.closed.contains(&space)
    }

    pub fn facts(&mut self, space: Space) -> &mut FactSet {
        self.facts.entry(space).or_default()
    }

    pub fn get(&self, space: Space, relation: RelationId, row: &[Term]) -> Option<Presence> {
        self.facts.get(&space)?.get(relation, row)
    }

    /// All that is staged, which no longer counts as that.
    pub fn take(&mut self) -> Update {
        let mut update = Update::default();
        while let Some((space, facts)) = self.facts.pop_first() {
            if space == Space::SHARED {
                update.shared = facts.into_facts();
            } else {
                update.spaces.insert(space, facts.into_facts());
            }
        }
        update.closed.extend(std::mem::take(&mut self.closed));
        update
    }

    /// Notes that a space has been updated, or closed.
    pub fn settle(&mut self, space: Space, is_open: bool) {
        if is_open {
            self.settled.insert(space)
        } else {
            self.settled.remove(&space)
        };
    }
}
