//! One worker's share of the facts. A caller says what a row is to be, and this turns that into differences.

use super::tables::Difference;
use crate::base::{Halt, RelationId, Terms, Value, Values};
use crate::plan::Plan;
use crate::runtime::packed::Facts;
use crate::runtime::protocol::{Presence, Space};
use crate::semiring::{Leaf, Weight};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

/// What a row is, and what it is to be.
#[derive(Clone, Copy)]
struct State {
    committed: Presence,
    staged: Presence,
}

type Rows = IndexMap<(RelationId, SmallVec<[Value; 4]>), State, FxBuildHasher>;

#[derive(Default)]
pub struct FactStore {
    spaces: FxHashMap<Space, Rows>,
    /// The places of the rows that have been staged. One may come twice.
    staged: FxHashMap<Space, Vec<u32>>,
}

impl FactStore {
    /// Returns an estimate of the memory that the facts of the space take.
    pub fn stage(
        &mut self,
        plan: &Plan,
        terms: &mut Terms,
        space: Space,
        facts: &Facts,
    ) -> Result<usize, Halt> {
        let rows = self.spaces.entry(space).or_default();
        let staged = self.staged.entry(space).or_default();
        for fact in facts.iter() {
            let values = match terms.intern_all(&fact.row) {
                Err(_) if fact.presence == Presence::Absent => continue,
                values => values?,
            };
            let entry = rows.entry((plan.facts[fact.relation], SmallVec::from_slice(&values)));
            staged.push(entry.index() as u32);
            entry.or_insert(State { committed: Presence::Absent, staged: Presence::Absent }).staged =
                fact.presence;
        }
        Ok(rows.len() * 96)
    }

    pub fn close(&mut self, space: Space) {
        let rows = self.spaces.entry(space).or_default();
        rows.values_mut().for_each(|state| state.staged = Presence::Absent);
        self.staged.insert(space, (0..rows.len() as u32).collect());
    }

    /// Whether a row is a fact, counting what is staged.
    pub fn contains(&self, space: Space, relation: RelationId, row: &[Value]) -> bool {
        let state = self.spaces.get(&space).and_then(|rows| rows.get(&(relation, SmallVec::from_slice(row))));
        state.is_some_and(|state| state.staged != Presence::Absent)
    }

    pub fn staged_spaces(&self) -> Vec<Space> {
        self.staged.keys().copied().collect()
    }

    /// Visits the differences that lead to what is staged. `prefix` goes before each row.
    pub fn differences(
        &mut self,
        plan: &Plan,
        space: Space,
        prefix: &[Value],
        each: &mut dyn FnMut(Difference),
    ) {
        let (Some(rows), Some(staged)) = (self.spaces.get(&space), self.staged.get_mut(&space)) else {
            return;
        };
        staged.sort_unstable();
        staged.dedup();
        for (key, state) in staged.iter().filter_map(|&place| rows.get_index(place as usize)) {
            if state.committed != state.staged {
                let both = [
                    difference(plan, prefix, key, state.committed, false),
                    difference(plan, prefix, key, state.staged, true),
                ];
                both.into_iter().flatten().for_each(&mut *each);
            }
        }
    }

    /// Visits the facts of a space: as they are to be, or as they were last committed.
    pub fn all(
        &self,
        plan: &Plan,
        space: Space,
        prefix: &[Value],
        as_staged: bool,
        each: &mut dyn FnMut(Difference),
    ) {
        let rows = self.spaces.get(&space).into_iter().flatten();
        rows.filter_map(|(key, state)| {
            difference(plan, prefix, key, if as_staged { state.staged } else { state.committed }, true)
        })
        .for_each(each);
    }

    /// Keeps what is staged, or forgets it.
    pub fn settle(&mut self, keeps: bool) {
        for (space, mut staged) in self.staged.drain() {
            let rows = self.spaces.get_mut(&space).expect("it has staged rows");
            staged.sort_unstable();
            staged.dedup();
            // From the last, so that a removal moves no row that is yet to come.
            for place in staged.into_iter().rev().map(|place| place as usize) {
                let presence = if keeps { rows[place].staged } else { rows[place].committed };
                rows[place] = State { committed: presence, staged: presence };
                if presence == Presence::Absent {
                    rows.swap_remove_index(place);
                }
            }
            if rows.is_empty() {
                self.spaces.remove(&space);
            }
        }
    }
}

fn difference(
    plan: &Plan,
    prefix: &[Value],
    (relation, values): &(RelationId, SmallVec<[Value; 4]>),
    presence: Presence,
    is_added: bool,
) -> Option<Difference> {
    let (Presence::Present(number), written) = (presence, &plan.relations[*relation]) else { return None };
    // The semirings that run here look only at the number.
    let weight = if written.weighted {
        plan.algebra.lift(&Leaf::fact(&written.name, &[], number))
    } else {
        Weight::One
    };
    Some(Difference {
        relation: *relation,
        row: prefix.iter().chain(values).copied().collect::<Values>(),
        weight,
        is_added,
    })
}
