//! Which spaces are open, and what the next commit is to change.

use crate::base::RelationId;
use crate::runtime::{Fact, Presence, Space, TermRow, Update};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::collections::{BTreeMap, BTreeSet};

/// What was last said of each row.
type Facts = IndexMap<(RelationId, TermRow), Presence, FxBuildHasher>;

#[derive(Default)]
pub struct Staged {
    /// The spaces that were open at the last commit.
    settled: BTreeSet<Space>,
    /// A space that is here and not settled is to be opened.
    facts: BTreeMap<Space, Facts>,
    closed: BTreeSet<Space>,
    opened: u64,
}

impl Staged {
    pub fn open(&mut self) -> Space {
        let space = Space(self.opened);
        self.opened += 1;
        self.facts.insert(space, Facts::default());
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

    pub fn set(&mut self, space: Space, fact: Fact) {
        self.facts.entry(space).or_default().insert((fact.relation, fact.row), fact.presence);
    }

    pub fn get(&self, space: Space, relation: RelationId, row: TermRow) -> Option<Presence> {
        self.facts.get(&space)?.get(&(relation, row)).copied()
    }

    /// All that is staged, which no longer counts as that.
    pub fn take(&mut self) -> Update {
        let fact = |((relation, row), presence)| Fact { relation, row, presence };
        let listed = |(space, facts): (Space, Facts)| (space, facts.into_iter().map(fact).collect());
        let mut spaces: BTreeMap<_, _> = std::mem::take(&mut self.facts).into_iter().map(listed).collect();
        let closed = std::mem::take(&mut self.closed).into_iter().collect();
        Update {
            shared: spaces.remove(&Space::SHARED).unwrap_or_default(),
            spaces,
            closed,
            separately: false,
        }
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
