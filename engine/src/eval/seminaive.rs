//! The semi-naive loop, for tables and for cells. It finds each derivation exactly once, as sums need.
//!
//! Rows have ranks, in the order in which they were found. The rows of a relation that have not been
//! joined yet are its *delta*. Under `path(X, Z) :- path(X, Y), path(Y, Z)`:
//!
//! | delta | at the first atom, beside | at the second atom, beside | finds |
//! | --- | --- | --- | --- |
//! | `ab`, `bc` | `ab`, `bc` | nothing | `ac`, once |
//! | `ac` | `ab`, `bc`, `ac` | `ab`, `bc` | nothing |
//!
//! An atom after the one that reads the delta sees the delta too, and an atom before it does not. So a
//! derivation is found from the first of its rows that are in the latest delta.

use super::flow::Flow;
use crate::base::{AtomId, RelationId};
use crate::plan::{Reader, Recursion};
use crate::store::Stamp;
use smallvec::{SmallVec, smallvec};

/// The rows of a recursion, wherever they are kept.
pub trait Fixpoint {
    /// A bound above the rank of every row.
    fn next_rank(&self) -> Stamp;

    /// Makes the delta the rows of a relation that have not been joined, and says whether there are any.
    fn take_delta(&mut self, relation: RelationId) -> bool;

    /// Enters what a clause derives from the delta at one atom. `bounds` has, for each atom that reads
    /// the recursion, the rank below which it sees rows.
    fn join_delta(&mut self, reader: Reader, bounds: &[(AtomId, Stamp)]) -> Flow;
}

/// Joins new rows until there are none. Those below `first_new` have been joined before.
pub fn seminaive(recursion: &Recursion, first_new: Stamp, rows: &mut impl Fixpoint) -> Flow {
    let mut joined: SmallVec<[Stamp; 4]> = smallvec![first_new; recursion.relations.len()];
    let place =
        |relation| recursion.relations.iter().position(|&other| other == relation).expect("it is a member");
    let mut is_growing = true;
    while std::mem::take(&mut is_growing) {
        for (at, &relation) in recursion.relations.iter().enumerate() {
            if !rows.take_delta(relation) {
                continue;
            }
            let end = rows.next_rank();
            for reader in recursion.readers_of(relation) {
                let bound = |other: Reader| {
                    let sees_delta = other.relation == relation && other.atom > reader.atom;
                    (other.atom, if sees_delta { end } else { joined[place(other.relation)] })
                };
                let bounds: SmallVec<[_; 4]> = recursion.readers_in(reader.clause).map(bound).collect();
                rows.join_delta(reader, &bounds)?;
            }
            joined[at] = end;
            is_growing = true;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::Role;

    /// `span(I, K) :- span(I, J), span(J, K)`, on a list of rows whose places are their ranks.
    struct Spans {
        rows: Vec<(u32, u32)>,
        delta: std::ops::Range<usize>,
        derivations: usize,
    }

    impl Fixpoint for Spans {
        fn next_rank(&self) -> Stamp {
            Stamp(self.rows.len() as u64)
        }

        fn take_delta(&mut self, _: RelationId) -> bool {
            self.delta = self.delta.end..self.rows.len();
            !self.delta.is_empty()
        }

        fn join_delta(&mut self, reader: Reader, bounds: &[(AtomId, Stamp)]) -> Flow {
            let [left, right] = [0, 1]
                .map(|at| if reader.atom == at { self.delta.clone() } else { 0..bounds[at].1.0 as usize });
            for (left, right) in left.flat_map(|left| right.clone().map(move |right| (left, right))) {
                let (from, middle) = self.rows[left];
                let (next, to) = self.rows[right];
                self.derivations += usize::from(middle == next);
                if middle == next && !self.rows.contains(&(from, to)) {
                    self.rows.push((from, to));
                }
            }
            Ok(())
        }
    }

    #[test]
    fn each_derivation_is_found_once() {
        let relation = RelationId::new(0);
        let readers = [0, 1].map(|atom| Reader {
            clause: 0.into(),
            atom: AtomId::new(atom),
            relation,
            role: Role::Factor,
        });
        let mut spans = Spans { rows: (0..9).map(|at| (at, at + 1)).collect(), delta: 0..0, derivations: 0 };
        seminaive(&Recursion { relations: vec![relation], readers: readers.into() }, Stamp(0), &mut spans)
            .unwrap();
        // There is a span for any two of the ten positions, and a derivation for any three.
        assert_eq!((spans.rows.len(), spans.derivations), (45, 120));
    }
}
