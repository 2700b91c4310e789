//! Brings one chart up to date: its facts, then its tables, then its cells.
//!
//! If a cell reads one that is not before it, as in a lattice with a cycle, the keys are of no use for
//! those facts. The chart is then derived again under a plan without keys, and stays with that plan.

use crate::base::{Budget, Fault, Halt, RelationId, Terms};
use crate::eval::{
    CellEvaluator, CellUpdate, Flow, Interner, Reweigher, Stop, StratumTables, update_aggregate,
    update_stratum,
};
use crate::plan::{Plan, Setup};
use crate::runtime::protocol::{Fact, Presence};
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
    reweigher: Reweigher,
}

impl Evaluator {
    pub fn new(setup: Arc<Setup>) -> Result<Self, Fault> {
        let mut terms = Terms::new(setup.limits.term_size);
        let plan = Plan::new(&setup, &mut terms, true)?;
        let (interner, cells) = (Interner::new(&plan, terms), CellEvaluator::new(&plan, &plan.empty_chart()));
        let budget = Budget::new(setup.limits.clone(), setup.interrupt.clone());
        Ok(Self {
            setup,
            interner,
            budget,
            compiled: vec![Compiled { plan, cells }],
            reweigher: Reweigher::default(),
        })
    }

    pub fn plan(&self, chart: &Chart) -> &Plan {
        &self.compiled[usize::from(chart.is_unkeyed)].plan
    }

    pub fn update_shared(&mut self, shared: &mut Chart, facts: &[Fact]) -> Flow {
        self.budget.restart();
        self.enter_facts(shared, facts)?;
        self.update_tables(shared, None)?;
        self.invalidate(shared, &shared.changed_tables().collect::<Vec<_>>());
        Ok(())
    }

    /// Tells `computed` of each cell that it computes.
    pub fn update_space(
        &mut self,
        chart: &mut Chart,
        shared: &Chart,
        facts: &[Fact],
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

    /// Says why and where the work on a chart stopped.
    pub fn fault(&mut self, stop: Stop, chart: &Chart) -> Fault {
        let Stop::Halt(halt) = stop else { unreachable!("only a limit ends a request") };
        self.reweigher.clear();
        let (blame, plan) = (std::mem::take(&mut self.budget.blame), self.plan(chart));
        let antecedents = blame.antecedents.iter().map(|row| self.interner.item(plan, row)).collect();
        Fault { halt, rule: blame.clause.and_then(|clause| plan.clauses[clause].rule), antecedents }
    }

    fn enter_facts(&mut self, chart: &mut Chart, facts: &[Fact]) -> Result<(), Halt> {
        let (plan, terms) = (&self.compiled[0].plan, &mut self.interner.terms);
        for fact in facts {
            let (relation, values) = (plan.facts[fact.relation], terms.intern_all(&fact.row));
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
        }
        chart.seal();
        Ok(())
    }

    fn derive(&mut self, chart: &mut Chart, shared: &Chart, computed: &mut dyn FnMut(CellAddress)) -> Flow {
        self.update_tables(chart, Some(shared))?;
        let Compiled { plan, cells } = &mut self.compiled[usize::from(chart.is_unkeyed)];
        CellUpdate { plan, evaluator: cells, interner: &mut self.interner, budget: &mut self.budget, shared }
            .run(chart, computed)
    }

    fn update_tables(&mut self, chart: &mut Chart, shared: Option<&Chart>) -> Flow {
        let Self { interner, budget, compiled, reweigher, .. } = self;
        let plan = &compiled[usize::from(chart.is_unkeyed)].plan;
        for stratum in plan.strata.iter().filter(|stratum| stratum.shared == shared.is_none()) {
            let tables = StratumTables { plan, stratum, shared, chart, interner, budget };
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
