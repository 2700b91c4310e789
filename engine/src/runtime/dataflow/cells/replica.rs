//! One worker's copy of what cells read: the shared tables, and for each space some tables and all the cells.
//!
//! The tables are not derived here. They follow the differences that the dataflows of tables give.

use crate::base::{RelationId, Terms};
use crate::eval::CellEvaluator;
use crate::plan::Plan;
use crate::runtime::dataflow::tables::Difference;
use crate::runtime::protocol::Space;
use crate::store::{CellAddress, Chart, TableRow};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub struct Replica {
    /// The plan that follows the keys, and once a space has needed it the one that does not, each with its kernels.
    pub plans: Vec<(Rc<Plan>, CellEvaluator)>,
    pub shared: Chart,
    pub spaces: BTreeMap<Space, Chart>,
    /// The charts that this request has changed, and the spaces that it closes.
    pub touched: BTreeSet<Space>,
    pub closed: BTreeSet<Space>,
    /// The cells that this worker computed in the last update.
    pub computed: Vec<(Space, CellAddress)>,
}

impl Replica {
    pub fn new(plan: &Rc<Plan>) -> Self {
        let shared = plan.empty_chart();
        let (spaces, touched, closed, computed) = Default::default();
        Self {
            plans: vec![(plan.clone(), CellEvaluator::new(plan, &shared))],
            shared,
            spaces,
            touched,
            closed,
            computed,
        }
    }

    pub fn open(&mut self, space: Space) {
        self.spaces.insert(space, self.plans[0].0.empty_chart());
        self.touched.insert(space);
    }

    pub fn is_unkeyed(&self, space: Space) -> bool {
        self.spaces.get(&space).is_some_and(|chart| chart.is_unkeyed)
    }

    /// Enters some differences, and seals the tables.
    pub fn follow(&mut self, terms: &Terms, mut differences: Vec<Difference>) {
        differences.sort_by_key(|difference| difference.is_added);
        for difference in &differences {
            let relation = difference.relation;
            let (space, values) = difference.split(&self.plans[0].0, terms);
            let chart = self.spaces.get_mut(&space).unwrap_or(&mut self.shared);
            self.touched.insert(space);
            match chart.tables()[relation].find(values).map(|id| TableRow { relation, id }) {
                Some(row) if difference.is_added => {
                    chart.revive_row(row);
                    chart.reweigh_row(row, difference.weight.clone());
                }
                Some(row) => chart.remove_row(row),
                None => _ = chart.insert_row(terms, relation, values, difference.weight.clone()),
            }
        }
        for space in &self.touched {
            self.spaces.get_mut(space).unwrap_or(&mut self.shared).seal();
        }
        self.invalidate(&self.shared.changed_tables().collect::<Vec<_>>());
    }

    pub fn commit(&mut self, terms: &Terms) {
        while let Some(space) = self.touched.pop_first() {
            self.spaces.get_mut(&space).unwrap_or(&mut self.shared).commit(terms);
            if space == Space::SHARED {
                self.invalidate(&[]);
            }
        }
        while let Some(space) = self.closed.pop_first() {
            self.spaces.remove(&space);
        }
    }

    pub fn undo(&mut self, terms: &Terms) {
        let changed: Vec<RelationId> = self.shared.changed_tables().collect();
        while let Some(space) = self.touched.pop_first() {
            self.spaces.get_mut(&space).unwrap_or(&mut self.shared).undo(terms);
            if self.spaces.get(&space).is_some_and(Chart::is_fresh) {
                self.spaces.remove(&space);
            }
        }
        self.closed.clear();
        self.invalidate(&changed);
    }

    fn invalidate(&mut self, changed: &[RelationId]) {
        if !changed.is_empty() || !self.touched.iter().any(|&space| space != Space::SHARED) {
            for (plan, kernels) in &mut self.plans {
                kernels.invalidate(plan, &self.shared, changed);
            }
        }
    }
}
