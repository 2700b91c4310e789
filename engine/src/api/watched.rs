//! A copy of the rows of the watched relations, so that reading one costs no request.

use crate::base::RelationId;
use crate::plan::Demand;
use crate::runtime::{Outcome, Space};
use crate::semiring::{Algebra, Weight};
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
    keeps_copy: bool,
}

impl Watched {
    /// A table reports just the rows that changed. A cell reports all that it had and has, and a row under
    /// a user's semiring may weigh zero, so there it takes a copy to tell.
    pub fn new(program: &Program, algebra: &Algebra, demands: &[(RelationId, Demand)]) -> Self {
        let keeps_copy = demands.iter().any(|&(_, demand)| demand == Demand::Watched)
            || program.relations().iter().any(|relation| relation.key.is_some())
            || matches!(algebra, Algebra::Boxed(_));
        let zero = (!matches!(algebra, Algebra::Boolean)).then(|| algebra.zero());
        Self { spaces: FxHashMap::default(), zero, keeps_copy }
    }

    pub fn keeps_copy(&self) -> bool {
        self.keeps_copy
    }

    pub fn get(&self, space: Space, relation: RelationId, row: &[Term]) -> Option<&Weight> {
        self.spaces.get(&space)?.get(&relation)?.get(row)
    }

    pub fn close(&mut self, space: Space) {
        self.spaces.remove(&space);
    }

    /// Takes in what the workers report.
    pub fn take_in(&mut self, outcome: Outcome) {
        for space in outcome.resets {
            self.close(space);
        }
        for report in outcome.reports {
            let new = report.weight.filter(|weight| Some(weight) != self.zero.as_ref());
            self.replace(report.space, report.relation, report.row, new);
        }
    }

    /// The same, and lists the rows that are not as they were.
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
            let new = report.weight.filter(|weight| Some(weight) != self.zero.as_ref());
            let old = self.replace(report.space, report.relation, report.row.clone(), new.clone());
            changes.entry((report.space, report.relation, report.row)).or_insert([old, None])[1] = new;
        }
        let changes = changes.into_iter().filter(|(_, [old, new])| !self.keeps_copy || old != new);
        let name = |relation: RelationId| program.relations()[relation.index()].name.clone();
        changes
            .map(|((space, id, row), [old, new])| Change { space, relation: name(id), row, old, new })
            .collect()
    }

    /// Returns the weight that the copy had.
    fn replace(
        &mut self,
        space: Space,
        relation: RelationId,
        row: Arc<[Term]>,
        new: Option<Weight>,
    ) -> Option<Weight> {
        if !self.keeps_copy {
            return None;
        }
        let rows = self.spaces.entry(space).or_default().entry(relation).or_default();
        match new {
            Some(weight) => rows.insert(row, weight),
            None => rows.remove(&row),
        }
    }
}
