//! What passes between an engine's handle and its workers.
//!
//! Terms travel as themselves, not as interned ids, so they mean the same in every process.

use crate::limits::Halt;
use crate::proof::{Graph, Item, Mark, Proofs};
use crate::semiring::Semiring;
use crate::worker::{Evaluator, Setup};
use chartlog_rules::Term;
use serde::{Deserialize, Serialize};
use std::any::Any;
use std::ops::AddAssign;
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// One instance of the program, with local facts of its own. Spaces never see one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Space(pub(crate) u64);

impl Space {
    /// Where the facts go that every space sees.
    pub const SHARED: Self = Self(u64::MAX);

    /// Engines may share their workers' arrangements, so each numbers its spaces from its own base.
    pub(crate) fn first_of(engine: u64) -> Self {
        Self(engine << 40)
    }
}

/// The relation whose one fact says that a space is open.
pub const OPEN: usize = usize::MAX;

/// The bits of a weight, if one was given. They are part of the record, as a weight has no inverse.
pub type Number = Option<(u64, i32)>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fact {
    pub space: Space,
    pub relation: usize,
    pub row: Arc<[Term]>,
    pub weight: Number,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Question {
    pub space: Space,
    pub relation: usize,
    /// A row, or for [`Ask::Rows`] its first columns.
    pub row: Vec<Term>,
    pub ask: Ask,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Ask {
    Rows,
    Best(usize),
    Distinct(usize, Vec<Mark>),
    Sample { count: usize, seed: u64 },
    Graph,
    Computed,
}

/// What one worker is to do at one time, once it has that time's facts.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Request {
    /// The engine that it is for, among those that share the workers.
    pub engine: u64,
    /// How much of the timeout is used up.
    pub spent: Duration,
    /// Given in an engine's first request.
    pub install: Option<Install>,
    /// Whether it is the engine's last.
    pub retire: bool,
    /// Whether the facts undo those of a request that failed.
    pub undo: bool,
    /// A space that all the workers are to derive together.
    pub spread: Option<Spread>,
    /// Each with its place among all the workers' questions.
    pub questions: Vec<(usize, Question)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Spread {
    pub space: Space,
    /// The worker that keeps it afterwards.
    pub owner: usize,
    /// All its facts.
    pub facts: Arc<[(Fact, isize)]>,
}

pub type Factory = Arc<dyn Fn(&Setup) -> Box<dyn Evaluator> + Send + Sync>;

/// How a worker makes its part of an engine.
#[derive(Clone, Serialize, Deserialize)]
pub struct Install {
    pub setup: Arc<Setup>,
    /// It does not reach another process, which goes by the semiring's name.
    #[serde(skip)]
    pub factory: Option<Factory>,
    pub semiring: String,
}

#[derive(Serialize, Deserialize)]
pub enum Answer {
    Rows(Vec<Term>, Weights),
    Proofs(Proofs),
    Graph(Graph),
    Items(Vec<Item>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fault {
    pub halt: Halt,
    pub rule: Option<usize>,
    pub antecedents: Vec<Item>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Reply {
    /// The spaces all of whose watched rows are in `changes`.
    pub resets: Vec<Space>,
    /// Watched rows that changed. One that is gone has the weight zero.
    pub changes: Vec<(Space, usize, Arc<[Term]>)>,
    pub weights: Weights,
    pub faults: Vec<(Space, Fault)>,
    pub answers: Vec<(usize, Result<Answer, Fault>)>,
    pub work: Work,
}

/// How much an engine has computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Work {
    /// Cells computed.
    pub cells: u64,
    /// Rows of tables that were derived, checked or summed again.
    pub rows: u64,
    /// Spaces that broke an order, and have been kept in tables since.
    pub disorders: u64,
    /// Shares of a job that one worker did and another took in.
    pub shares: u64,
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.cells += other.cells;
        self.rows += other.rows;
        self.disorders += other.disorders;
        self.shares += other.shares;
    }
}

/// Weights of a semiring that the dataflow does not know, so that it is compiled only once.
#[derive(Default, Serialize, Deserialize)]
pub struct Weights {
    #[serde(skip)]
    near: Mutex<Option<Box<dyn Any + Send>>>,
    far: Vec<u8>,
}

impl Weights {
    /// `far` says that they are bound for another process.
    pub fn new<S: Semiring>(weights: Vec<S::Weight>, far: bool) -> Self {
        match far {
            true => Self { far: S::encode(&weights).unwrap_or_default(), ..Self::default() },
            false => Self { near: Mutex::new(Some(Box::new(weights))), ..Self::default() },
        }
    }

    pub fn open<S: Semiring>(self) -> Vec<S::Weight> {
        match self.near.into_inner().ok().flatten() {
            Some(weights) => *weights.downcast().expect("an engine has one semiring"),
            None => S::decode(&self.far).unwrap_or_default(),
        }
    }
}
