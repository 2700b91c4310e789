//! An engine without its semiring's type. It checks and stages facts, and sends requests to the workers.

use super::options::{Options, Runtime};
use super::staged::Staged;
use super::watched::{Change, Watched};
use crate::base::{Clock, Failure, Fault, Halt, IndexVec, Limits, Refusable, RelationId, RuleId, Work};
use crate::eval::Timing;
use crate::plan::{self, Demand, Setup};
use crate::runtime::{Answer, Ask, Manner, Presence, Question, Space, Update, Workers};
use crate::semiring::{Algebra, Leaf, Weight, Wide};
use chartlog_rules::{Diagnostic, Program, Term};
use rustc_hash::FxHashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What a commit changed, and the spaces that refused it and are as they were.
#[derive(Default)]
pub struct Commit {
    pub changes: Vec<Change<Weight>>,
    pub failures: Vec<(Space, Failure)>,
}

pub struct Handle {
    pub setup: Arc<Setup>,
    pub staged: Staged,
    pub work: Work,
    /// Which relations are the same in every space.
    shared: IndexVec<RelationId, bool>,
    workers: Workers,
    watched: Watched,
    /// Whether the shared tables have been derived. That is done once, and not for the request that
    /// happens to come first, so the clock does not count it.
    is_started: bool,
    /// Once weights have been put off: the spaces that have caught up since.
    caught_up: Option<FxHashSet<Space>>,
    clock: Clock,
}

/// With this many shared facts staged, the dataflow runtime takes them in, so that the caller never holds them all.
const MOST_STAGED: usize = 1 << 16;

/// Checks what a program is asked for.
fn setup(program: Program, algebra: Algebra, options: &Options) -> Result<Setup, Diagnostic> {
    let local = options.local.iter().filter_map(|name| program.id(name)).map(RelationId::new).collect();
    let mut demands = Vec::new();
    let mut absent_rules = Vec::new();
    for (name, demand) in &options.demands {
        let missing = || Diagnostic::error(format!("the program does not define `{name}`"));
        demands.push((RelationId::new(program.id(name).ok_or_else(missing)?), *demand));
    }
    for (id, rule) in program.rules().iter().enumerate() {
        let leaf =
            Leaf { derived: true, ..Leaf::fact(&rule.head.relation, &[], rule.weight.map(Wide::from)) };
        if algebra.is_absent(&leaf).map_err(|cause| rule.error(cause))? {
            absent_rules.push(RuleId::new(id));
        }
    }
    let Runtime { limits, interrupt, profile, .. } = options.runtime.clone();
    let finds_rows_first = options.runtime.finds_rows_first;
    Ok(Setup { program, algebra, local, demands, absent_rules, finds_rows_first, limits, interrupt, profile })
}

pub fn describe(program: Program, algebra: Algebra, options: &Options) -> Result<String, Diagnostic> {
    let setup = setup(program, algebra, options)?;
    Ok(plan::describe(&setup, options.runtime.is_dataflow)
        .map_err(|fault| Failure::new(fault, &setup.program, &setup.limits))?)
}

impl Handle {
    pub fn new(program: Program, algebra: Algebra, options: Options) -> Result<Self, Diagnostic> {
        let setup = Arc::new(setup(program, algebra, &options)?);
        let watched = Watched::new(&setup.program, &setup.algebra, &setup.demands);
        let Runtime { workers, cluster, is_dataflow, clock, .. } = options.runtime;
        let (workers, shared) = Workers::start(&setup, workers, cluster, is_dataflow)?;
        let (staged, work) = Default::default();
        Ok(Self { setup, staged, work, shared, workers, watched, is_started: false, caught_up: None, clock })
    }

    pub fn id(&self, relation: &str) -> RelationId {
        let id = self.setup.program.id(relation);
        id.unwrap_or_else(|| panic!("the program has no relation `{relation}`")).into()
    }

    pub fn stage(
        &mut self,
        space: Space,
        name: &str,
        row: &[Term],
        mut presence: Presence,
    ) -> Result<(), Diagnostic> {
        let relation = self.input(space, name, row)?;
        if let Presence::Present(weight) = presence {
            let leaf = Leaf::fact(&self.setup.program.relations()[relation.index()].name, row, weight);
            if self.setup.algebra.is_absent(&leaf).map_err(Diagnostic::error)? {
                presence = Presence::Absent;
            }
        }
        if let (Workers::Dataflow(director), Space::SHARED) = (&mut self.workers, space)
            && self.staged.facts(space).len() >= MOST_STAGED
        {
            director.stage(std::mem::take(self.staged.facts(space)).into_facts())?;
        }
        self.staged.facts(space).set(relation, row, presence);
        Ok(())
    }

    pub fn check_staged(&mut self, space: Space) -> Refusable<()> {
        if self.staged.facts(space).bytes() >> 20 < self.setup.limits.chart_size {
            return Ok(());
        }
        Err(self.failure(Fault { halt: Halt::ChartSize, rule: None, antecedents: Vec::new() }))
    }

    pub fn discard(&mut self) {
        self.staged.take();
        if let Workers::Dataflow(director) = &mut self.workers {
            director.discard();
        }
    }

    pub fn each_row(
        &mut self,
        space: Space,
        relation: &str,
        each: &mut dyn FnMut(&[Term], &Weight) -> bool,
    ) -> Result<(), Diagnostic> {
        let question = Question { space, relation: self.id(relation), row: Vec::new(), ask: Ask::Sorted };
        self.workers.each_sorted(question, each)
    }

    pub fn contains(&mut self, space: Space, name: &str, row: &[Term]) -> Result<bool, Diagnostic> {
        let relation = self.input(space, name, row)?;
        match self.staged.get(space, relation, row) {
            Some(presence) => Ok(presence != Presence::Absent),
            None if space != Space::SHARED && !self.staged.is_settled(space) => Ok(false),
            None => Ok(matches!(self.ask_one(space, relation, row, Ask::IsFact)?, Answer::IsFact(true))),
        }
    }

    pub fn weight(&self, space: Space, relation: &str, row: &[Term]) -> Option<&Weight> {
        let relation = self.id(relation);
        self.watched.get(if self.shared[relation] { Space::SHARED } else { space }, relation, row)
    }

    /// With `separately`, a space may fail alone, unless the shared tables are to change.
    pub fn commit(&mut self, separately: bool, wants_changes: bool) -> Refusable<Commit> {
        let mut update = self.staged.take();
        update.separately = separately && self.is_started && update.shared.is_empty();
        update.manner.is_quiet = !wants_changes && !self.watched.keeps_copy();
        if self.is_started && !update.shared.is_empty() && update.spaces.is_empty() && self.may_defer() {
            update.manner.timing = Timing::Defer;
            self.caught_up = Some(FxHashSet::default());
        }
        self.update(update, wants_changes)
    }

    /// Works out the weights that a space has put off.
    pub fn catch_up(&mut self, space: Space) -> Refusable<()> {
        if self.caught_up.as_ref().is_some_and(|spaces| !spaces.contains(&space))
            && self.staged.is_settled(space)
        {
            let manner = Manner { timing: Timing::CatchUp, ..Manner::default() };
            self.update(
                Update { spaces: [(space, Default::default())].into(), manner, ..Update::default() },
                false,
            )?;
            self.caught_up.get_or_insert_default().insert(space);
        }
        Ok(())
    }

    /// Under a tighter limit than the default, an update must do all its work, so that it is the one refused.
    fn may_defer(&self) -> bool {
        let limits = &self.setup.limits;
        let usual = Limits::default();
        self.setup.demands.iter().any(|&(_, demand)| demand == Demand::Deferred)
            && limits.timeout.is_none()
            && limits.steps >= usual.steps
            && limits.chart_size >= usual.chart_size
    }

    fn update(&mut self, update: Update, wants_changes: bool) -> Refusable<Commit> {
        let separately = update.separately;
        let (updated, closed): (Vec<Space>, _) =
            (update.spaces.keys().copied().collect(), update.closed.clone());
        if self.is_started && update.shared.is_empty() && updated.is_empty() && closed.is_empty() {
            return Ok(Commit::default());
        }
        let mut outcome = self.timed(|workers, spent| workers.update(update, spent))?;
        self.work += outcome.work;
        let mut faults = outcome.faults.drain(..).map(|(space, fault)| (space, self.failure(fault)));
        if !separately && let Some((_, failure)) = faults.next() {
            return Err(failure);
        }
        let failures: Vec<_> = faults.collect();
        self.is_started = true;
        for space in updated.into_iter().filter(|space| failures.iter().all(|(failed, _)| failed != space)) {
            self.staged.settle(space, true);
        }
        for space in closed {
            self.staged.settle(space, false);
            self.watched.close(space);
            if let Some(spaces) = &mut self.caught_up {
                spaces.remove(&space);
            }
        }
        if !wants_changes {
            self.watched.take_in(outcome);
            return Ok(Commit { changes: Vec::new(), failures });
        }
        Ok(Commit { changes: self.watched.follow(outcome, &self.setup.program), failures })
    }

    pub fn ask(&mut self, questions: Vec<Question>) -> Refusable<Vec<Refusable<Answer>>> {
        let is_readable = |question: &Question| {
            self.staged.is_settled(question.space)
                || self.shared[question.relation]
                || matches!(question.ask, Ask::IsFact)
        };
        assert!(questions.iter().all(is_readable), "a local relation is read in a space that is open");
        let answers = self.timed(|workers, spent| workers.ask(questions, spent))?;
        self.work += answers.work;
        Ok(answers.answers.into_iter().map(|answer| answer.map_err(|fault| self.failure(fault))).collect())
    }

    pub fn ask_one(
        &mut self,
        space: Space,
        relation: RelationId,
        row: &[Term],
        ask: Ask,
    ) -> Refusable<Answer> {
        let mut answers = self.ask(vec![Question { space, relation, row: row.to_vec(), ask }])?;
        answers.pop().expect("a question has an answer")
    }

    /// Checks that a row can be a fact.
    fn input(&self, space: Space, name: &str, row: &[Term]) -> Result<RelationId, Diagnostic> {
        let relations = self.setup.program.relations();
        let Some(id) = self.setup.program.id(name).filter(|&id| relations[id].input) else {
            return Err(Diagnostic::error(format!("`{name}` is not an input of the program")));
        };
        let arity = relations[id].arity;
        let is_local = self.setup.local.contains(&id.into());
        if arity != row.len() {
            return Err(Diagnostic::error(format!("`{name}` has {arity} columns, not {}", row.len())));
        }
        let fits = if is_local { self.staged.is_open(space) } else { space == Space::SHARED };
        assert!(fits, "a local fact goes in an open space, and any other in the shared one");
        Ok(id.into())
    }

    /// Makes a request, and charges its time to the clock.
    fn timed<T>(&mut self, request: impl FnOnce(&mut Workers, Duration) -> T) -> T {
        if !self.is_started || self.setup.limits.timeout.is_none() {
            return request(&mut self.workers, Duration::ZERO);
        }
        let start = Instant::now();
        let reply = request(&mut self.workers, self.clock.spent());
        self.clock.charge(start.elapsed());
        reply
    }

    fn failure(&self, fault: Fault) -> Failure {
        Failure::new(fault, &self.setup.program, &self.setup.limits)
    }
}
