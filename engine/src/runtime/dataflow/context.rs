//! What all the operators of one engine share on one worker.

use super::courier::Courier;
use crate::base::{Budget, ClauseId, Fault, Halt, Values};
use crate::eval::Interner;
use crate::plan::Plan;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

pub type Shared = Rc<RefCell<Context>>;

/// What the operators do with the records that reach them.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// Another worker may have begun the next request, so records pass, but they are not counted.
    Waiting,
    Running,
    /// A limit was passed. Records are dropped, so that the dataflow comes to rest.
    Halted,
    /// They are dropped too, while each arrangement takes back what it was given.
    Undoing,
}

pub struct Context {
    pub interner: Interner,
    pub budget: Budget,
    pub courier: Courier,
    pub mode: Mode,
    halt: Option<(Halt, Option<ClauseId>)>,
    /// Rows on which a function failed, each with the sum of its differences. A join may meet a pair of rows
    /// that are never there together, but then it meets the pair's retraction too.
    failures: FxHashMap<(ClauseId, Values), (Halt, i64)>,
}

impl Context {
    pub fn new(interner: Interner, budget: Budget, courier: Courier) -> Shared {
        let (halt, failures) = Default::default();
        Rc::new(RefCell::new(Self { interner, budget, courier, mode: Mode::Waiting, halt, failures }))
    }

    pub fn is_dropping(&self) -> bool {
        matches!(self.mode, Mode::Halted | Mode::Undoing)
    }

    pub fn halt(&mut self, halt: Halt, clause: Option<ClauseId>) {
        if self.mode == Mode::Running {
            self.mode = Mode::Halted;
            self.halt = Some((halt, clause));
        }
    }

    pub fn spend(&mut self, steps: usize, clause: Option<ClauseId>) {
        if self.mode == Mode::Running
            && let Err(halt) = self.budget.spend(steps)
        {
            self.halt(halt, clause);
        }
    }

    /// Notes that a clause failed on a row that has this difference.
    pub fn fail(&mut self, halt: Halt, clause: ClauseId, row: Values, difference: i64) {
        if matches!(halt, Halt::Steps | Halt::Timeout | Halt::Interrupted | Halt::ChartSize) {
            return self.halt(halt, Some(clause));
        }
        self.failures.entry((clause, row)).or_insert((halt, 0)).1 += difference;
        if self.failures.len() > 1 << 20 {
            self.halt(halt, Some(clause));
        }
    }

    /// Ends a step of a request, and says why it is to be refused, if it is.
    pub fn rest(&mut self, plan: &Plan) -> Option<Fault> {
        let failures = std::mem::take(&mut self.failures).into_iter().filter(|(_, (_, count))| *count > 0);
        let failure =
            failures.map(|((clause, _), (halt, _))| (halt, Some(clause))).min_by_key(|&(_, clause)| clause);
        let (halt, clause) = failure.or(self.halt.take()).unzip();
        self.halt = None;
        self.mode = Mode::Waiting;
        Some(Fault {
            halt: halt?,
            rule: clause.flatten().and_then(|id| plan.clauses[id].rule),
            antecedents: Vec::new(),
        })
    }
}
