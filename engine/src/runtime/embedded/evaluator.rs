//! Brings one chart up to date: its facts, then its tables, then its cells.
//!
//! If a cell reads one that is not before it, as in a lattice with a cycle, the keys are of no use for
//! those facts. The chart is then derived again under a plan without keys, and stays with that plan.

use crate::base::{Budget, Fault, Halt, RelationId, Terms};
use crate::eval::{
    CellEvaluator, CellUpdate, Flow, Interner, Reweigher, Stop, StratumTables, Timing, update_aggregate,
    update_stratum,
};
use crate::plan::{Plan, Setup};
use crate::runtime::packed::Facts;
use crate::runtime::protocol::Presence;
use crate::semiring::{Leaf, Weight};
use crate::store::{CellAddress, Chart, Stamp, TableRow};
use std::sync::Arc;

/// A plan, and what computes its cells.
pub struct Compiled {
    pub plan: Plan,
    pub cells: CellEvaluator,
}

/// All that a worker has, other than charts.
pub struct Evaluator {
    setup: Arc<Setup>,
    pub interner: Interner,
    pub budget: Budget,
    /// The plan that follows the keys; and once a chart has needed it, the one that does not.
    pub compiled: Vec<Compiled>,
    /// Of the update at hand, for the chart at hand.
    pub timing: Timing,
    reweigher: Reweigher,
}

impl Evaluator {
    pub fn new(setup: Arc<Setup>) -> Result<Self, Fault> {
        let mut terms = Terms::new(setup.limits.term_size);
        let plan = Plan::new(&setup, &mut terms, true)?;
        let interner = Interner::new(&plan, terms);
        let cells = CellEvaluator::new(&plan, &plan.empty_chart());
        let mut budget = Budget::new(setup.limits.clone(), setup.interrupt.clone());
        budget.meter = setup.profile.is_some().then(Box::default);
        Ok(Self {
            setup,
            interner,
            budget,
            compiled: vec![Compiled { plan, cells }],
            timing: Timing::Prompt,
            reweigher: Reweigher::default(),
        })
    }

    pub fn plan(&self, chart: &Chart) -> &Plan {
        &self.compiled[usize::from(chart.is_unkeyed)].plan
    }

    pub fn update_shared(&mut self, shared: &mut Chart, facts: Facts) -> Flow {
        self.budget.restart();
        self.enter_facts(shared, facts)?;
        self.update_tables(shared, None)?;
        if self.timing == Timing::CatchUp {
            shared.clear_overdue();
        }
        self.invalidate(shared, &shared.changed_tables().collect::<Vec<_>>());
        Ok(())
    }

    /// Tells `computed` of each cell that it computes.
    pub fn update_space(
        &mut self,
        chart: &mut Chart,
        shared: &Chart,
        facts: Facts,
        computed: &mut dyn FnMut(CellAddress),
    ) -> Flow {
        self.budget.restart();
        self.enter_facts(chart, facts)?;
        match self.derive(chart, shared, computed) {
            Err(Stop::Disorder) => {
                self.budget.work.disorders += 1;
                self.set_keys_aside(chart, shared);
                self.derive(chart, shared, &mut |_| {})
            }
            outcome => outcome,
        }
    }

    /// Forgets what was worked out from some shared tables.
    pub fn invalidate(&mut self, shared: &Chart, changed: &[RelationId]) {
        for Compiled { plan, cells } in &mut self.compiled {
            cells.invalidate(plan, shared, changed);
        }
    }

    /// Adds what the request has cost to the profile, if one is being taken.
    pub fn end_request(&mut self) {
        self.budget.pause();
        let (Some(meter), Some(profile)) = (&mut self.budget.meter, &self.setup.profile) else { return };
        for (clause, reading) in meter.take() {
            if let Some(rule) = self.compiled[0].plan.clauses[clause].rule {
                profile.add(&self.setup.program.rules()[rule.index()], reading);
            }
        }
    }

    /// Says why and where the work on a chart stopped.
    pub fn fault(&mut self, stop: Stop, chart: &Chart) -> Fault {
        let Stop::Halt(halt) = stop else { unreachable!("only a limit ends a request") };
        self.reweigher.clear();
        let blame = std::mem::take(&mut self.budget.blame);
        let plan = self.plan(chart);
        let antecedents = blame.antecedents.iter().map(|row| self.interner.item(plan, row)).collect();
        Fault { halt, rule: blame.clause.and_then(|clause| plan.clauses[clause].rule), antecedents }
    }

    fn enter_facts(&mut self, chart: &mut Chart, facts: Facts) -> Result<(), Halt> {
        let plan = &self.compiled[0].plan;
        let terms = &mut self.interner.terms;
        let terms_before = terms.allocated;
        for fact in facts.iter() {
            self.budget.spend(1)?;
            let relation = plan.facts[fact.relation];
            let values = terms.intern_all(&fact.row);
            let found = values.as_ref().ok().and_then(|values| chart.tables()[relation].find(values));
            let Presence::Present(number) = fact.presence else {
                if let Some(id) = found {
                    chart.remove_row(TableRow { relation, id });
                }
                continue;
            };
            let leaf = Leaf::fact(&plan.relations[relation].name, &fact.row, number);
            let weight =
                if plan.relations[relation].weighted { plan.algebra.lift(&leaf) } else { Weight::One };
            match found {
                Some(id) => chart.reweigh_row(TableRow { relation, id }, weight),
                None => _ = chart.insert_row(terms, relation, &values?, weight),
            }
            self.budget.check_memory(chart.tables()[relation].bytes() + terms.allocated - terms_before)?;
        }
        chart.seal();
        Ok(())
    }

    fn derive(&mut self, chart: &mut Chart, shared: &Chart, computed: &mut dyn FnMut(CellAddress)) -> Flow {
        self.update_tables(chart, Some(shared))?;
        let Compiled { plan, cells } = &mut self.compiled[usize::from(chart.is_unkeyed)];
        let interner = &mut self.interner;
        let budget = &mut self.budget;
        let timing = self.timing;
        CellUpdate { plan, evaluator: cells, interner, budget, shared, timing }.run(chart, computed)
    }

    fn update_tables(&mut self, chart: &mut Chart, shared: Option<&Chart>) -> Flow {
        // The tables of a space follow whatever weights the shared ones have.
        let timing = if shared.is_none() { self.timing } else { Timing::Prompt };
        let Self { interner, budget, compiled, reweigher, .. } = self;
        let plan = &compiled[usize::from(chart.is_unkeyed)].plan;
        for stratum in plan.strata.iter().filter(|stratum| stratum.shared == shared.is_none()) {
            let tables = StratumTables { plan, stratum, shared, chart, interner, budget, timing };
            match stratum.aggregation {
                Some(aggregation) => update_aggregate(tables, aggregation)?,
                None => update_stratum(tables, reweigher)?,
            }
        }
        Ok(())
    }

    /// Replaces a chart by one for the plan without keys, which has only its facts.
    fn set_keys_aside(&mut self, chart: &mut Chart, shared: &Chart) {
        if self.compiled.len() == 1 {
            let plan =
                Plan::new(&self.setup, &mut self.interner.terms, false).expect("it has compiled with keys");
            self.compiled.push(Compiled { cells: CellEvaluator::new(&plan, shared), plan });
        }
        let plan = &self.compiled[1].plan;
        let mut fresh = plan.empty_chart();
        fresh.is_unkeyed = true;
        for (relation, table) in chart.tables().iter_enumerated().filter(|&(id, _)| plan.relations[id].input)
        {
            for (id, row) in table.rows(Stamp::LIVE) {
                fresh.insert_row(&self.interner.terms, relation, row, table.weight(id));
            }
        }
        fresh.seal();
        chart.replace_with(fresh);
    }
}
