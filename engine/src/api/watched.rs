//! A copy of the rows of the watched relations, so that reading one costs no request.

use crate::base::RelationId;
use crate::runtime::{Outcome, Space};
use crate::semiring::Weight;
use chartlog_rules::{Name, Program, Term};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

/// A watched row whose weight an update changed.
pub struct Change<W> {
    /// [`Space::SHARED`] if the relation depends on no local input.
    pub space: Space,
    /// The relation's name.
    pub relation: Name,
    /// The row.
    pub row: Arc<[Term]>,
    /// Its weight before, if it was there.
    pub old: Option<W>,
    /// Its weight now, if it is there.
    pub new: Option<W>,
}

type Rows = FxHashMap<Arc<[Term]>, Weight>;

pub struct Watched {
    spaces: FxHashMap<Space, FxHashMap<RelationId, Rows>>,
    /// A row with this weight counts as absent.
    zero: Option<Weight>,
}

impl Watched {
    pub fn new(zero: Option<Weight>) -> Self {
        Self { spaces: FxHashMap::default(), zero }
    }

    pub fn get(&self, space: Space, relation: RelationId, row: &[Term]) -> Option<&Weight> {
        self.spaces.get(&space)?.get(&relation)?.get(row)
    }

    pub fn close(&mut self, space: Space) {
        self.spaces.remove(&space);
    }

    /// Takes in what the workers report, and lists the rows that are not as they were.
    pub fn follow(&mut self, outcome: Outcome, program: &Program) -> Vec<Change<Weight>> {
        let mut changes = IndexMap::<_, [Option<Weight>; 2], FxBuildHasher>::default();
        for space in outcome.resets {
            for (relation, rows) in self.spaces.remove(&space).unwrap_or_default() {
                changes
                    .extend(rows.into_iter().map(|(row, old)| ((space, relation, row), [Some(old), None])));
            }
        }
        changes.reserve(outcome.reports.len());
        for report in outcome.reports {
            let rows = self.spaces.entry(report.space).or_default().entry(report.relation).or_default();
            let new = report.weight.filter(|weight| Some(weight) != self.zero.as_ref());
            let old = match new.clone() {
                Some(weight) => rows.insert(report.row.clone(), weight),
                None => rows.remove(&report.row),
            };
            changes.entry((report.space, report.relation, report.row)).or_insert([old, None])[1] = new;
        }
        let changes = changes.into_iter().filter(|(_, [old, new])| old != new);
        let name = |relation: RelationId| program.relations()[relation.index()].name.clone();
        changes
            .map(|((space, id, row), [old, new])| Change { space, relation: name(id), row, old, new })
            .collect()
    }
}
