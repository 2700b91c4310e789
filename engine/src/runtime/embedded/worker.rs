//! One worker: a copy of the shared tables, and the charts of the spaces that it owns.
//!
//! An update stays *tentative* until [`Worker::commit`], and until then [`Worker::undo`] takes it back.
//! For a new grammar rule, with the sentences 1 and 2 open:
//!
//! | chart | outcome | then |
//! | --- | --- | --- |
//! | shared | updated | undone |
//! | 1 | updated | undone |
//! | 2 | passes a limit | undone, and reported as the fault |

use super::evaluator::{Compiled, Evaluator};
use super::garbage::Collector;
use crate::base::{Fault, RelationId, Row};
use crate::eval::{Stores, Timing};
use crate::plan::{Plan, Setup};
use crate::runtime::answers::answer;
use crate::runtime::packed::Facts;
use crate::runtime::protocol::{Answer, Answers, Ask, Outcome, Question, Space, Update};
use crate::runtime::report::report;
use crate::store::{CellAddress, Chart};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

pub struct Worker {
    evaluator: Evaluator,
    shared: Chart,
    spaces: BTreeMap<Space, Chart>,
    /// The spaces that the tentative update has changed, and those that it closes.
    updated: Vec<Space>,
    closed: Vec<Space>,
    /// Whether it has changed the shared chart.
    updated_shared: bool,
    /// Whether it is to report nothing.
    is_quiet: bool,
    /// The cells that the last update computed.
    computed: Vec<(Space, CellAddress)>,
    collector: Collector,
}

impl Worker {
    pub fn new(setup: Arc<Setup>) -> Result<Self, Fault> {
        let evaluator = Evaluator::new(setup)?;
        let shared = evaluator.compiled[0].plan.empty_chart();
        let (spaces, updated, closed, updated_shared, computed, collector) = Default::default();
        Ok(Self {
            evaluator,
            shared,
            spaces,
            updated,
            closed,
            updated_shared,
            is_quiet: false,
            computed,
            collector,
        })
    }

    pub fn plan(&self) -> &Plan {
        self.evaluator.plan(&self.shared)
    }

    pub fn update(&mut self, update: Update, spent: Duration) -> Outcome {
        debug_assert!(self.updated.is_empty() && !self.updated_shared, "an update is still tentative");
        let mut outcome = Outcome::default();
        self.evaluator.budget.begin(spent);
        let timing = update.manner.timing;
        if timing != Timing::CatchUp {
            self.computed.clear();
        }
        self.closed = update.closed;
        self.is_quiet = update.manner.is_quiet;
        self.evaluator.timing = timing;
        let mut spaces = update.spaces;
        let catching_up: Vec<Space> = spaces.keys().copied().filter(|_| timing == Timing::CatchUp).collect();
        let is_overdue = timing == Timing::CatchUp && !self.shared.overdue.rows.is_empty();
        if self.shared.is_fresh() || !update.shared.is_empty() || is_overdue {
            self.update_shared(update.shared, &mut outcome);
        }
        if self.shared.changed_tables().next().is_some() {
            for &space in self.spaces.keys().filter(|space| self.closed.binary_search(space).is_err()) {
                spaces.entry(space).or_default();
            }
        }
        for (space, facts) in spaces {
            let waits = timing == Timing::CatchUp && !catching_up.contains(&space);
            self.evaluator.timing = if waits { Timing::Defer } else { timing };
            if outcome.faults.is_empty() || update.separately {
                self.update_space(space, facts, &mut outcome);
            }
        }
        self.evaluator.end_request();
        if !outcome.faults.is_empty() && !update.separately {
            self.undo();
            outcome = Outcome { faults: outcome.faults, ..Outcome::default() };
        }
        outcome.work = std::mem::take(&mut self.evaluator.budget.work);
        outcome
    }

    pub fn commit(&mut self) {
        let terms = &self.evaluator.interner.terms;
        for space in self.updated.drain(..) {
            self.spaces.get_mut(&space).expect("it was updated").commit(terms);
        }
        for space in self.closed.drain(..) {
            self.spaces.remove(&space);
        }
        if std::mem::take(&mut self.updated_shared) {
            self.shared.commit(terms);
            self.evaluator.invalidate(&self.shared, &[]);
        }
        let charts = self.spaces.values();
        self.collector.collect(&mut self.evaluator, &self.shared, charts, &self.computed);
    }

    pub fn undo(&mut self) {
        while let Some(space) = self.updated.pop() {
            self.undo_space(space);
        }
        self.closed.clear();
        self.computed.clear();
        if std::mem::take(&mut self.updated_shared) {
            let changed: Vec<RelationId> = self.shared.changed_tables().collect();
            self.shared.undo(&self.evaluator.interner.terms);
            self.evaluator.invalidate(&self.shared, &changed);
        }
    }

    pub fn ask(&mut self, questions: &[Question], spent: Duration) -> Answers {
        self.evaluator.budget.begin(spent);
        let answers = questions.iter().map(|question| self.answer(question)).collect();
        self.evaluator.end_request();
        // Questions make terms too.
        self.commit();
        Answers { answers, work: std::mem::take(&mut self.evaluator.budget.work) }
    }

    fn update_shared(&mut self, facts: Facts, outcome: &mut Outcome) {
        self.updated_shared = true;
        let Self { evaluator, shared, .. } = self;
        match evaluator.update_shared(shared, facts) {
            Ok(()) if self.is_quiet => {}
            Ok(()) => report(
                evaluator.plan(shared),
                &evaluator.interner,
                Space::SHARED,
                shared,
                &mut outcome.reports,
            ),
            Err(stop) => outcome.faults.push((Space::SHARED, evaluator.fault(stop, shared))),
        }
    }

    fn update_space(&mut self, space: Space, facts: Facts, outcome: &mut Outcome) {
        let Self { evaluator, shared, computed, .. } = self;
        let chart = self.spaces.entry(space).or_insert_with(|| evaluator.plan(shared).empty_chart());
        let was_unkeyed = chart.is_unkeyed;
        let before = computed.len();
        let result =
            evaluator.update_space(chart, shared, facts, &mut |address| computed.push((space, address)));
        if let Err(stop) = result {
            outcome.faults.push((space, evaluator.fault(stop, chart)));
            computed.truncate(before);
            return self.undo_space(space);
        }
        if chart.is_unkeyed != was_unkeyed {
            outcome.resets.push(space);
            computed.truncate(before);
        }
        if !self.is_quiet {
            report(evaluator.plan(chart), &evaluator.interner, space, chart, &mut outcome.reports);
        }
        self.updated.push(space);
    }

    fn undo_space(&mut self, space: Space) {
        let chart = self.spaces.get_mut(&space).expect("it was updated");
        chart.undo(&self.evaluator.interner.terms);
        if chart.is_fresh() {
            self.spaces.remove(&space);
        }
    }

    fn answer(&mut self, question: &Question) -> Result<Answer, Fault> {
        let chart = self.spaces.get(&question.space).unwrap_or(&self.shared);
        if !matches!(question.ask, Ask::Computed) {
            let Evaluator { interner, budget, compiled, .. } = &mut self.evaluator;
            let Compiled { plan, cells } = &mut compiled[usize::from(chart.is_unkeyed)];
            return answer(
                interner,
                budget,
                cells,
                Stores { plan, shared: &self.shared, local: chart },
                question,
            )
            .map_err(|stop| self.evaluator.fault(stop, chart));
        }
        let plan = self.evaluator.plan(chart);
        let computed = self.computed.iter().filter(|(space, _)| *space == question.space);
        let rows = computed.map(|(_, address)| {
            let group = &plan.groups[address.group];
            Row { relation: group.relations[0], values: address.key[..group.key_width].into() }
        });
        Ok(Answer::Items(rows.map(|row| self.evaluator.interner.item(plan, &row)).collect()))
    }
}
