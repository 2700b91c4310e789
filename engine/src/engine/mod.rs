//! The handle on a running program.

mod commit;
mod facts;
mod questions;
mod rows;

pub use commit::Change;
pub use questions::Rows;

use crate::clock::Clock;
use crate::compile::Layout;
use crate::dataflow::{Epoch, Workers};
use crate::failure::Failure;
use crate::options::{Options, Runtime};
use crate::protocol::{Fact, Factory, Fault, Install, OPEN, Reply, Request, Space, Work};
use crate::semiring::{Leaf, Semiring, Wide};
use crate::terms::Terms;
use crate::worker::Setup;
use chartlog_rules::{Diagnostic, Program, Term};
use facts::Facts;
use rows::{Place, Row, RowMap};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

/// A program that runs under a semiring.
///
/// Facts are staged with [`Engine::insert`] and [`Engine::remove`], and take effect together at
/// [`Engine::commit`]. Methods that read a relation panic if the program has none of that name.
pub struct Engine<S: Semiring> {
    semiring: S,
    setup: Arc<Setup>,
    /// By relation.
    shared: Vec<bool>,
    workers: Arc<Mutex<Workers>>,
    peers: usize,
    /// Its number among the engines on those workers.
    number: u64,
    /// What the workers have yet to be sent.
    install: Option<Install>,
    facts: Facts,
    /// A copy of the rows of the watched relations.
    watched: RowMap<S::Weight>,
    /// Whether several workers can derive one space.
    divisible: bool,
    /// Whether the shared tables have been evaluated.
    started: bool,
    next_space: Space,
    work: Work,
    clock: Clock,
}

impl<S: Semiring> Engine<S> {
    /// Compiles a program and starts its workers.
    pub fn new(program: Program, semiring: S, options: Options) -> Result<Self, Diagnostic> {
        let id = |name: &String| {
            program.id(name).ok_or_else(|| Diagnostic::error(format!("the program does not define `{name}`")))
        };
        let local = options.local.iter().filter_map(|name| program.id(name)).collect();
        let demands = options
            .demands
            .iter()
            .map(|(name, demand)| Ok((id(name)?, *demand)))
            .collect::<Result<_, Diagnostic>>()?;
        let mut absent_rules = Vec::new();
        for (index, rule) in program.rules().iter().enumerate() {
            let leaf = Leaf {
                relation: &rule.head.relation,
                row: &[],
                weight: rule.weight.map(Wide::from),
                derived: true,
            };
            absent_rules
                .extend(is_absent(&semiring, &leaf).map_err(|cause| rule.error(cause))?.then_some(index));
        }
        let Runtime { workers, cluster, limits, clock, interrupt } = options.runtime;
        let setup = Arc::new(Setup { program, local, demands, absent_rules, limits, interrupt, far: false });
        let limits = &setup.limits;
        let layout = Layout::new(&setup, &mut Terms::new(limits.term_size), true, S::WEIGHTLESS)
            .map_err(|(halt, rule)| setup.program.rules()[rule].error(halt.describe(limits)))?;
        let shared = layout.relations.iter().map(|relation| relation.shared).collect();
        let own = semiring.clone();
        let factory: Factory = Arc::new(move |setup| own.evaluator(setup));
        let install = Some(Install {
            setup: setup.clone(),
            factory: Some(factory),
            semiring: S::NAME.unwrap_or_default().to_owned(),
        });
        let workers = match cluster.filter(|_| S::NAME.is_some()) {
            Some(cluster) => cluster.workers,
            None => Arc::new(Mutex::new(Workers::start(workers)?)),
        };
        let mut locked = workers.lock().unwrap_or_else(PoisonError::into_inner);
        let (peers, number) = (locked.peers, locked.engines);
        locked.engines += 1;
        drop(locked);
        let divisible = peers > 1 && S::NAME.is_some() && layout.is_divisible();
        let (facts, watched, started, work) = Default::default();
        let next_space = Space::first_of(number);
        Ok(Self {
            semiring,
            setup,
            shared,
            workers,
            peers,
            number,
            install,
            facts,
            watched,
            divisible,
            started,
            next_space,
            work,
            clock,
        })
    }

    /// The program.
    pub fn program(&self) -> &Program {
        &self.setup.program
    }

    /// How much has been computed so far.
    pub fn work(&self) -> Work {
        self.work
    }

    /// Stages a new space, without local facts. Spaces are dealt out to the workers in turn.
    pub fn open(&mut self) -> Space {
        let space = self.next_space;
        self.next_space.0 += 1;
        self.facts.open(space);
        space
    }

    /// Stages the retraction of a space and all its facts.
    pub fn close(&mut self, space: Space) {
        self.facts.close(space);
    }

    /// Stages a fact, or a new weight for one. A weight that the semiring takes as zero removes it.
    pub fn insert(
        &mut self,
        space: Space,
        relation: &str,
        row: impl Into<Row>,
        weight: Option<Wide>,
    ) -> Result<(), Diagnostic> {
        let fact = self.fact(space, relation, row.into())?;
        let leaf = Leaf {
            relation: &self.setup.program.relations()[fact.1].name,
            row: &fact.2,
            weight,
            derived: false,
        };
        let absent = is_absent(&self.semiring, &leaf).map_err(Diagnostic::error)?;
        self.facts.set(fact, (!absent).then_some(weight.map(Wide::to_bits)));
        Ok(())
    }

    /// Stages the retraction of a fact, and says whether there was one.
    pub fn remove(&mut self, space: Space, relation: &str, row: impl Into<Row>) -> Result<bool, Diagnostic> {
        let fact = self.fact(space, relation, row.into())?;
        Ok(self.facts.set(fact, None))
    }

    /// Forgets what is staged.
    pub fn discard(&mut self) {
        self.facts.discard();
    }

    /// The weight of a row of a watched relation.
    pub fn weight(&self, space: Space, relation: &str, row: &[Term]) -> Option<&S::Weight> {
        let relation = self.id(relation);
        self.watched.get(if self.shared[relation] { Space::SHARED } else { space }, relation, row)
    }

    fn id(&self, relation: &str) -> usize {
        self.setup.program.id(relation).unwrap_or_else(|| panic!("the program has no relation `{relation}`"))
    }

    fn owner(&self, space: Space) -> usize {
        if space == Space::SHARED { 0 } else { (space.0 % self.peers as u64) as usize }
    }

    fn fact(&self, space: Space, name: &str, row: Row) -> Result<Place, Diagnostic> {
        let relations = self.setup.program.relations();
        let Some(id) = self.setup.program.id(name).filter(|&id| relations[id].input) else {
            return Err(Diagnostic::error(format!("`{name}` is not an input of the program")));
        };
        if relations[id].arity != row.len() {
            return Err(Diagnostic::error(format!(
                "`{name}` has {} columns, not {}",
                relations[id].arity,
                row.len()
            )));
        }
        let fits =
            if self.setup.local.contains(&id) { self.facts.is_open(space) } else { space == Space::SHARED };
        assert!(fits, "a local fact goes in an open space, and any other in the shared one");
        Ok((space, id, row))
    }

    fn exchange(&mut self, epoch: Epoch) -> Result<Vec<Reply>, Failure> {
        if epoch.requests.is_empty() {
            return Ok(Vec::new());
        }
        let start = Instant::now();
        let replies = self.workers.lock().unwrap_or_else(PoisonError::into_inner).exchange(epoch)?;
        // The shared tables are made once, and not for the request that happens to come first.
        if self.started {
            self.clock.charge(start.elapsed());
        }
        replies.iter().for_each(|reply| self.work += reply.work);
        Ok(replies)
    }

    fn request(&self) -> Request {
        let spent = if self.started { self.clock.spent() } else { Default::default() };
        Request { engine: self.number, spent, ..Request::default() }
    }

    fn failure(&self, fault: Fault) -> Failure {
        Failure::new(fault, &self.setup.program, &self.setup.limits)
    }
}

/// Workers that other engines share must be told to let go of this one.
impl<S: Semiring> Drop for Engine<S> {
    fn drop(&mut self) {
        if Arc::strong_count(&self.workers) == 1 || self.install.is_some() {
            return;
        }
        self.discard();
        let closed = self.facts.open_spaces().map(|space| {
            ((self.owner(space), Fact { space, relation: OPEN, row: Row::default(), weight: None }), -1)
        });
        let requests =
            (0..self.peers).map(|worker| (worker, Request { retire: true, undo: true, ..self.request() }));
        _ = self.exchange(Epoch { facts: closed.collect(), requests: requests.collect() });
    }
}

fn is_absent<S: Semiring>(semiring: &S, leaf: &Leaf<'_>) -> Result<bool, String> {
    match leaf.weight {
        Some(weight) if weight.is_negative() && !S::SIGNED => {
            Err(format!("the weight {weight} is negative, which this semiring does not allow"))
        }
        Some(_) => Ok(semiring.lift(leaf) == semiring.zero()),
        None => Ok(false),
    }
}
