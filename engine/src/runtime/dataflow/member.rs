//! One worker's part in an engine on the dataflow runtime: its facts, and its end of each dataflow.
//!
//! There are three, so that a word does not wake the operators of the grammar. An update goes through them in turn.
//!
//! ```text
//! shared facts ── shared tables ──┬─────────────────┐
//!                                 │                 ├── cells
//! local facts ────────────────────┴─ local tables ──┘
//! ```
//!
//! A space whose cells break their order moves to a fourth, which has every local relation as a table.

use super::cells::Cells;
use super::context::{Context, Mode, Shared};
use super::courier::Courier;
use super::facts::FactStore;
use super::tables::{Difference, Tables, tables};
use crate::base::{Budget, Fault, RelationId, Terms};
use crate::eval::{CellEvaluator, Interner};
use crate::plan::{Plan, Setup, Side, circuit};
use crate::runtime::packed::Facts;
use crate::runtime::protocol::{Outcome, Report, Space};
use crate::runtime::report::report;
use serde::{Deserialize, Serialize};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;
use timely::worker::Worker;

/// One step of an update. All the workers take it together, and the next is taken only if none has failed.
#[derive(Clone, Serialize, Deserialize)]
pub enum Phase {
    Shared { is_first: bool },
    Local { spaces: Vec<Space>, closed: Vec<Space> },
    Cells,
    SetKeysAside(Vec<Space>),
}

/// A dataflow of tables, and the tables whose changes are needed for more than reports.
pub struct Flow {
    pub plan: Rc<Plan>,
    pub tables: Box<dyn Tables>,
    /// Every worker keeps a copy of these.
    pub copied: Vec<RelationId>,
    watched: Vec<RelationId>,
}

pub struct Member {
    setup: Arc<Setup>,
    pub context: Shared,
    pub facts: FactStore,
    pub shared: Flow,
    /// That of the plan with keys, and once a space has needed it, that of the plan without.
    pub local: Vec<Flow>,
    /// How many of those there were at the last commit.
    committed_flows: usize,
    pub cells: Cells,
    /// This worker's changes to copied tables, on their way through the phases.
    changes: Vec<Difference>,
    /// Why the staged facts cannot be taken.
    refusal: Option<Fault>,
}

impl Member {
    pub fn new(worker: &mut Worker, setup: Arc<Setup>) -> Self {
        let mut terms = Terms::new(setup.limits.term_size);
        let plan = Rc::new(Plan::new(&setup, &mut terms, true).expect("the caller has compiled the program"));
        let budget = Budget::new(setup.limits.clone(), setup.interrupt.clone());
        let context = Context::new(
            Interner::new(&plan, terms),
            budget,
            Courier::new(worker.index().into(), worker.peers()),
        );
        let [shared, local] =
            [Side::Shared, Side::Local].map(|side| Flow::new(worker, &plan, side, &context));
        let cells = Cells::new(worker, &plan, &context);
        let (facts, changes) = Default::default();
        Self {
            setup,
            context,
            facts,
            shared,
            local: vec![local],
            committed_flows: 1,
            cells,
            changes,
            refusal: None,
        }
    }

    pub fn stage(&mut self, space: Space, facts: &Facts) {
        let Context { interner, budget, .. } = &mut *self.context.borrow_mut();
        if self.refusal.is_none() {
            let staged = self.facts.stage(&self.shared.plan, &mut interner.terms, space, facts);
            let halt = staged.and_then(|bytes| budget.check_memory(bytes)).err();
            self.refusal = halt.map(|halt| Fault { halt, rule: None, antecedents: Vec::new() });
        }
    }

    /// Its outcome lists as `resets` the spaces whose order this worker found broken.
    pub fn run(&mut self, worker: &mut Worker, phase: Phase, spent: Duration, is_quiet: bool) -> Outcome {
        let mut outcome = Outcome::default();
        self.begin(spent);
        match phase {
            Phase::Shared { is_first } => {
                self.update_shared(worker, is_first, (!is_quiet).then_some(&mut outcome.reports))
            }
            Phase::Local { spaces, closed } => {
                self.update_local(worker, &spaces, &closed, (!is_quiet).then_some(&mut outcome.reports))
            }
            Phase::Cells => self.update_cells(worker, &mut outcome),
            Phase::SetKeysAside(spaces) => self.set_keys_aside(worker, &spaces, &mut outcome.reports),
        }
        let mut context = self.context.borrow_mut();
        let fault = context.rest(&self.shared.plan);
        outcome.faults.extend(self.refusal.take().or(fault).map(|fault| (Space::SHARED, fault)));
        outcome.work = std::mem::take(&mut context.budget.work);
        outcome
    }

    pub fn commit(&mut self) {
        self.facts.settle(true);
        self.local.iter_mut().chain([&mut self.shared]).for_each(|flow| flow.tables.commit());
        self.committed_flows = self.local.len();
        self.cells.replica.borrow_mut().commit(&self.context.borrow().interner.terms);
    }

    pub fn undo(&mut self, worker: &mut Worker) {
        self.context.borrow_mut().mode = Mode::Undoing;
        self.facts.settle(false);
        self.local.truncate(self.committed_flows);
        self.local.iter_mut().chain([&mut self.shared]).for_each(|flow| flow.tables.undo(worker));
        let mut replica = self.cells.replica.borrow_mut();
        let mut context = self.context.borrow_mut();
        replica.plans.truncate(self.committed_flows);
        replica.undo(&context.interner.terms);
        replica.computed.clear();
        context.mode = Mode::Waiting;
        self.changes.clear();
        self.refusal = None;
    }

    fn begin(&self, spent: Duration) {
        let mut context = self.context.borrow_mut();
        context.budget.begin(spent);
        context.budget.restart();
        context.mode = if self.refusal.is_some() { Mode::Halted } else { Mode::Running };
    }

    fn update_shared(&mut self, worker: &mut Worker, is_first: bool, reports: Option<&mut Vec<Report>>) {
        let Flow { plan, tables, .. } = &mut self.shared;
        if is_first && worker.index() == 0 {
            tables.feed_space(&[], true);
        }
        self.facts.differences(plan, Space::SHARED, &[], &mut |difference| tables.feed(&difference));
        self.changes = self.shared.advance(worker, 0, &self.context, reports, &|_| true);
    }

    fn update_local(
        &mut self,
        worker: &mut Worker,
        spaces: &[Space],
        closed: &[Space],
        mut reports: Option<&mut Vec<Report>>,
    ) {
        let mut replica = self.cells.replica.borrow_mut();
        replica.computed.clear();
        replica.closed.extend(closed);
        let opened: Vec<Space> =
            spaces.iter().copied().filter(|space| !replica.spaces.contains_key(space)).collect();
        opened.iter().for_each(|&space| replica.open(space));
        closed.iter().for_each(|&space| self.facts.close(space));
        let value = |space: Space| [space.value(&mut self.context.borrow_mut().interner.terms)];
        for (is_unkeyed, Flow { plan, tables, .. }) in [false, true].into_iter().zip(&mut self.local) {
            // A space that has set its keys aside stays in the first dataflow too, where only its cells are idle.
            let is_here =
                |space: &Space| *space != Space::SHARED && (!is_unkeyed || replica.is_unkeyed(*space));
            self.changes.iter().for_each(|difference| tables.feed(difference));
            for space in self.facts.staged_spaces().into_iter().filter(is_here) {
                self.facts
                    .differences(plan, space, &value(space), &mut |difference| tables.feed(&difference));
            }
            for space in
                opened.iter().chain(closed).copied().filter(|space| worker.index() == 0 && is_here(space))
            {
                tables.feed_space(&value(space), !replica.closed.contains(&space));
            }
        }
        let spare = replica
            .spaces
            .len()
            .saturating_sub(1)
            .saturating_mul(self.setup.limits.chart_size)
            .saturating_mul(1 << 20);
        drop(replica);
        for (is_unkeyed, flow) in [false, true].into_iter().zip(&mut self.local) {
            let replica = &self.cells.replica;
            let is_wanted = |space| {
                replica.borrow().is_unkeyed(space) == is_unkeyed && !replica.borrow().closed.contains(&space)
            };
            self.changes.append(&mut flow.advance(
                worker,
                spare,
                &self.context,
                reports.as_deref_mut(),
                &is_wanted,
            ));
        }
    }

    fn update_cells(&mut self, worker: &mut Worker, outcome: &mut Outcome) {
        outcome.resets.extend(self.cells.update(worker, std::mem::take(&mut self.changes)));
        let replica = self.cells.replica.borrow();
        let context = self.context.borrow();
        for (&space, chart) in replica.touched.iter().filter_map(|space| replica.spaces.get_key_value(space))
        {
            if space.owner(worker.peers()) == worker.index() {
                report(&self.shared.plan, &context.interner, space, chart, &mut outcome.reports);
            }
        }
    }

    fn set_keys_aside(&mut self, worker: &mut Worker, spaces: &[Space], reports: &mut Vec<Report>) {
        if self.local.len() == 1 {
            let plan = Plan::new(&self.setup, &mut self.context.borrow_mut().interner.terms, false);
            let mut flow = Flow::new(
                worker,
                &Rc::new(plan.expect("it has compiled with keys")),
                Side::Local,
                &self.context,
            );
            self.facts
                .all(&flow.plan, Space::SHARED, &[], true, &mut |difference| flow.tables.feed(&difference));
            for &relation in &self.shared.copied {
                self.shared.tables.rows(relation, &[], &mut |row, weight| {
                    flow.tables.feed(&Difference { relation, row: row.into(), weight, is_added: true });
                });
            }
            let mut replica = self.cells.replica.borrow_mut();
            let kernels = CellEvaluator::new(&flow.plan, &replica.shared);
            replica.plans.push((flow.plan.clone(), kernels));
            self.local.push(flow);
        }
        let flow = &mut self.local[1];
        for &space in spaces {
            let mut chart = flow.plan.empty_chart();
            let value = [space.value(&mut self.context.borrow_mut().interner.terms)];
            chart.is_unkeyed = true;
            self.cells.replica.borrow_mut().spaces.get_mut(&space).expect("it is open").replace_with(chart);
            self.facts.all(&flow.plan, space, &value, true, &mut |difference| flow.tables.feed(&difference));
            if worker.index() == 0 {
                flow.tables.feed_space(&value, true);
                self.context.borrow_mut().budget.work.disorders += 1;
            }
        }
        self.cells.replica.borrow_mut().computed.retain(|(space, _)| !spaces.contains(space));
        flow.advance(worker, usize::MAX, &self.context, Some(reports), &|_| true);
    }
}

impl Flow {
    fn new(worker: &mut Worker, plan: &Rc<Plan>, side: Side, context: &Shared) -> Self {
        let copied = plan.copied_tables(side);
        let mut watched = plan.tables(side);
        watched.retain(|&id| plan.relations[id].watched);
        let mut outputs = [&copied[..], &watched].concat();
        outputs.sort_unstable();
        outputs.dedup();
        let circuit = circuit(plan, &mut context.borrow_mut().interner.terms, side, &outputs);
        Self { plan: plan.clone(), tables: tables(worker, circuit, &outputs, plan, context), copied, watched }
    }

    /// Runs an epoch. Of the changes in the spaces that are wanted, it reports the watched ones and returns the copied ones.
    fn advance(
        &mut self,
        worker: &mut Worker,
        spare: usize,
        context: &Shared,
        reports: Option<&mut Vec<Report>>,
        is_wanted: &dyn Fn(Space) -> bool,
    ) -> Vec<Difference> {
        let listed = [&self.copied[..], if reports.is_some() { &self.watched[..] } else { &[] }].concat();
        let mut changes = self.tables.advance(worker, &listed, spare);
        let terms = &context.borrow().interner.terms;
        changes.retain(|change| is_wanted(change.split(&self.plan, terms).0));
        if let Some(reports) = reports {
            reports.extend(changes.iter().filter(|change| self.watched.contains(&change.relation)).map(
                |change| {
                    let (space, row) = change.split(&self.plan, terms);
                    Report {
                        space,
                        relation: change.relation,
                        row: terms.row(row).into(),
                        weight: change.is_added.then(|| change.weight.clone()),
                    }
                },
            ));
        }
        changes.retain(|change| self.copied.contains(&change.relation));
        changes
    }
}
