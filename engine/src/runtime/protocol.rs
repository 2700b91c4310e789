//! What an engine asks of its workers, and what they answer.
//!
//! Terms travel as themselves, not as interned values, so they mean the same in every process.

use super::packed::{Facts, Sorted};
use crate::base::{Fault, Graph, Item, RelationId, Terms, Value, Work, WorkerId};
use crate::eval::Timing;
use crate::proof::{Mark, Proofs};
use crate::semiring::{Weight, Wide};
use chartlog_rules::Term;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

pub type TermRow = Arc<[Term]>;

/// One instance of the program, with local facts of its own. Spaces never see one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Space(pub(crate) u64);

impl Space {
    /// Where the facts go that every space sees.
    pub const SHARED: Self = Self(u64::MAX);

    /// The worker that keeps it, where one has to.
    pub(crate) fn owner(self, peers: usize) -> WorkerId {
        WorkerId::new(if self == Self::SHARED { 0 } else { (self.0 % peers as u64) as usize })
    }

    /// What stands for it in a row.
    pub(crate) fn value(self, terms: &mut Terms) -> Value {
        terms.int(self.0 as i64)
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Presence {
    Absent,
    /// With the number that it was given, if any.
    Present(Option<Wide>),
}

/// What a fact is to be from now on.
#[derive(Clone, Serialize, Deserialize)]
pub struct Fact {
    pub relation: RelationId,
    pub row: TermRow,
    pub presence: Presence,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Update {
    pub shared: Facts,
    /// A space that is not open is opened by its first update. No row comes twice.
    pub spaces: BTreeMap<Space, Facts>,
    pub closed: Vec<Space>,
    /// Whether a space that fails is taken back alone. If not, the whole update is.
    pub separately: bool,
    pub manner: Manner,
}

/// Work that an update may be spared. A runtime that does it all the same is still right.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Manner {
    /// Whether nobody will read its reports.
    pub is_quiet: bool,
    /// Under [`Timing::CatchUp`], the spaces that it names are those that are to catch up.
    pub timing: Timing,
}

/// A watched row, with its weight unless it is gone.
#[derive(Clone, Serialize, Deserialize)]
pub struct Report {
    pub space: Space,
    pub relation: RelationId,
    pub row: TermRow,
    pub weight: Option<Weight>,
}

/// What came of an update. What was taken back is not reported.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Outcome {
    /// The spaces all of whose watched rows are in `reports`.
    pub resets: Vec<Space>,
    /// The last report of a row is the one that holds.
    pub reports: Vec<Report>,
    pub faults: Vec<(Space, Fault)>,
    pub work: Work,
}

impl Outcome {
    /// Adds what came of another part of the update.
    pub fn absorb(&mut self, mut part: Self) {
        self.resets.append(&mut part.resets);
        self.reports.append(&mut part.reports);
        self.faults.append(&mut part.faults);
        self.work += part.work;
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Question {
    pub space: Space,
    pub relation: RelationId,
    /// A row, or for [`Ask::Rows`] its first columns.
    pub row: Vec<Term>,
    pub ask: Ask,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Ask {
    Rows,
    Sorted,
    IsFact,
    Best(usize),
    /// The same, with a blank for each item that is not a fact.
    BestFacts(usize),
    Distinct(usize, Vec<Mark>),
    Sample {
        count: usize,
        seed: u64,
    },
    Graph,
    Computed,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Answer {
    /// All the rows' terms, and a weight for each row.
    Rows(Vec<Term>, Vec<Weight>),
    Sorted(Sorted),
    IsFact(bool),
    Proofs(Proofs),
    Graph(Graph),
    Items(Vec<Item>),
}

/// The answers to some questions, in their order.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Answers {
    pub answers: Vec<Result<Answer, Fault>>,
    pub work: Work,
}
