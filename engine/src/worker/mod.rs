//! One worker's part of the chart: a copy of the shared tables, and the spaces that it owns.

mod answers;
mod garbage;
mod host;
mod space;
mod tables;

pub use host::Host;

use crate::compile::{Demand, Layout};
use crate::eval::{Bench, Context, Stop};
use crate::limits::{Budget, Halt, Limits};
use crate::proof::Item;
use crate::protocol::{Fact, Fault, Reply, Request, Space, Weights, Work};
use crate::semiring::Semiring;
use crate::store::Dictionary;
use crate::team::{Line, Team};
use crate::terms::Terms;
use chartlog_rules::{Program, Term};
use serde::{Deserialize, Serialize};
use space::State;
use std::any::Any;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use tables::Tables;

/// What a worker is built from. Relations and rules are given by their places in the program.
#[derive(Clone, Serialize, Deserialize)]
pub struct Setup {
    pub(crate) program: Program,
    pub(crate) local: Vec<usize>,
    pub(crate) demands: Vec<(usize, Demand)>,
    /// The rules whose weight is the semiring's zero.
    pub(crate) absent_rules: Vec<usize>,
    pub(crate) limits: Limits,
    #[serde(skip)]
    pub(crate) interrupt: Arc<AtomicBool>,
    /// Whether replies go to another process.
    pub(crate) far: bool,
}

/// A cell, and its group, as the dataflow holds it.
#[derive(Clone)]
pub struct Stored {
    pub(crate) group: usize,
    pub(crate) cell: Rc<dyn Any>,
}

/// The chart as the dataflow keeps it. A failed update never reaches it.
pub trait Arrangement {
    /// The cells of a space, as of the last update that succeeded.
    fn cells(&mut self, space: Space) -> Vec<Stored>;

    fn update(&mut self, space: Space, cell: Stored, difference: isize);
}

/// A worker, with its semiring hidden.
pub trait Evaluator {
    /// Takes in the facts of one time, brings the chart up to date, and answers the questions.
    fn step(
        &mut self,
        facts: Vec<(Fact, isize)>,
        request: Request,
        chart: &mut dyn Arrangement,
        line: &Rc<dyn Line>,
    ) -> Reply;
}

pub fn evaluator<S: Semiring>(semiring: S, setup: &Setup) -> Box<dyn Evaluator> {
    Box::new(Worker::new(semiring, setup).expect("the handle has compiled the program"))
}

/// A layout, and what computes its cells.
struct Mode<W> {
    layout: Layout,
    bench: Bench<W>,
}

struct Worker<S: Semiring> {
    semiring: S,
    context: Context,
    /// The mode that follows the annotations, and the one for spaces that break them.
    modes: [Mode<S::Weight>; 2],
    shared: Tables<S::Weight>,
    spaces: BTreeMap<Space, State<S::Weight>>,
    far: bool,
    /// The number of updates so far.
    time: u64,
    /// The number of terms that were in use when garbage was last collected.
    terms_kept: usize,
}

/// The watched rows that an update changed.
struct Changes<W> {
    reply: Reply,
    weights: Vec<W>,
}

impl<W> Changes<W> {
    fn push(&mut self, space: Space, relation: usize, row: impl Into<Arc<[Term]>>, weight: W) {
        self.reply.changes.push((space, relation, row.into()));
        self.weights.push(weight);
    }
}

impl<S: Semiring> Worker<S> {
    fn new(semiring: S, setup: &Setup) -> Result<Self, (Halt, usize)> {
        let mut terms = Terms::new(setup.limits.term_size);
        let mut mode = |keyed| {
            Layout::new(setup, &mut terms, keyed, S::WEIGHTLESS)
                .map(|layout| Mode { bench: Bench::new(&layout), layout })
        };
        let modes = [mode(true)?, mode(false)?];
        let relations = &modes[0].layout.relations;
        let dictionaries = relations
            .iter()
            .map(|relation| Dictionary::new(relation.home.as_ref().map_or(0, |home| home.rest.len())));
        let budget = Budget::new(setup.limits.clone(), setup.interrupt.clone());
        let (dictionaries, (unifier, blame)) = (dictionaries.collect(), Default::default());
        let context = Context {
            terms,
            unifier,
            dictionaries,
            budget,
            rank: 0,
            work: Work::default(),
            team: None,
            blame,
        };
        let shared = Tables::new(&modes[0].layout);
        Ok(Self {
            semiring,
            context,
            modes,
            shared,
            spaces: BTreeMap::new(),
            far: setup.far,
            time: 0,
            terms_kept: 0,
        })
    }

    fn update(
        &mut self,
        facts: Vec<(Fact, isize)>,
        Request { undo, spread, .. }: Request,
        (chart, line): (&mut dyn Arrangement, &Rc<dyn Line>),
        changes: &mut Changes<S::Weight>,
    ) {
        self.time += 1;
        let mut by_space = BTreeMap::<Space, Vec<(Fact, isize)>>::new();
        facts.into_iter().for_each(|fact| by_space.entry(fact.0.space).or_default().push(fact));
        let shared = self.update_shared(by_space.remove(&Space::SHARED).unwrap_or_default(), undo, changes);
        let shared = shared.map_err(|stop| changes.reply.faults.push((Space::SHARED, self.fault(stop, 0))));
        if undo || (shared.is_ok() && self.shared.has_changes()) {
            self.spaces.keys().for_each(|&space| _ = by_space.entry(space).or_default());
        }
        if let Some(spread) = &spread {
            let team = Team::new(line.clone(), spread.owner);
            let is_owner = team.is_owner;
            self.context.team = Some(team);
            self.modes[0].bench.start_team();
            if is_owner {
                let facts = by_space.remove(&spread.space).unwrap_or_default();
                self.update_space(spread.space, facts, (undo, shared.is_ok()), chart, changes);
            } else if shared.is_ok() {
                self.help(&spread.facts, line.seat().neighbours);
            }
            self.context.team.take().into_iter().for_each(Team::disband);
        }
        for (space, facts) in by_space {
            self.update_space(space, facts, (undo, shared.is_ok()), chart, changes);
        }
        self.shared.commit(&self.semiring, &self.context.terms);
    }

    fn update_shared(
        &mut self,
        facts: Vec<(Fact, isize)>,
        undo: bool,
        changes: &mut Changes<S::Weight>,
    ) -> Result<(), Stop> {
        self.restart(undo);
        let Self { semiring, context, modes, shared, .. } = self;
        let layout = &modes[0].layout;
        shared.take_facts(semiring, context, layout, &facts)?;
        if undo && shared.is_unsound() {
            modes.iter_mut().for_each(|mode| mode.bench = Bench::new(&mode.layout));
            return shared.restore(semiring, context, &modes[0].layout, None);
        }
        shared.evaluate(semiring, context, layout, None)?;
        shared.report(semiring, &context.terms, layout, Space::SHARED, changes);
        modes.iter_mut().for_each(|mode| mode.bench.forget(&mode.layout, &shared.tables));
        Ok(())
    }

    fn restart(&mut self, undo: bool) {
        self.context.blame.0 = usize::MAX;
        if undo { self.context.budget.suspend() } else { self.context.budget.restart() }
    }

    fn fault(&mut self, stop: Stop, mode: usize) -> Fault {
        let Stop::Halt(halt) = stop else { unreachable!("only a limit ends an update") };
        let (layout, (clause, rows)) = (&self.modes[mode].layout, std::mem::take(&mut self.context.blame));
        let item = |(relation, row): (usize, crate::terms::Values)| Item {
            relation: layout.relations[relation].name.clone(),
            row: self.context.terms.row(&row),
        };
        Fault {
            halt,
            rule: layout.clauses.get(clause).and_then(|clause| clause.rule),
            antecedents: rows.into_iter().map(item).collect(),
        }
    }
}

impl<S: Semiring> Evaluator for Worker<S> {
    fn step(
        &mut self,
        facts: Vec<(Fact, isize)>,
        mut request: Request,
        chart: &mut dyn Arrangement,
        line: &Rc<dyn Line>,
    ) -> Reply {
        self.context.budget.begin(request.spent);
        let mut changes = Changes { reply: Reply::default(), weights: Vec::new() };
        let questions = std::mem::take(&mut request.questions);
        if questions.is_empty() {
            self.update(facts, request, (chart, line), &mut changes);
        }
        let Changes { mut reply, weights } = changes;
        reply.weights = Weights::new::<S>(weights, self.far);
        reply.answers =
            questions.into_iter().map(|(place, question)| (place, self.answer(&question))).collect();
        reply.work = std::mem::take(&mut self.context.work);
        if reply.faults.is_empty() {
            self.collect_garbage();
        }
        reply
    }
}
