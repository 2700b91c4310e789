//! What one thread of a pool does with the requests that reach it. It may serve several engines.

use super::member::{Member, Phase};
use super::questions::Part;
use crate::plan::Setup;
use crate::runtime::embedded::Worker;
use crate::runtime::packed::{Facts, Sorted};
use crate::runtime::protocol::{Answer, Answers, Outcome, Question, Space, Update};
use crate::semiring::Weight;
use chartlog_rules::Term;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::Duration;

/// The rows of a page of results.
const PAGE: usize = 1 << 13;

/// An engine, among those that share a pool.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EngineId(pub u64);

#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    pub engine: EngineId,
    /// How much of the timeout is used up.
    pub spent: Duration,
    pub task: Task,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Task {
    /// Starts an engine whose spaces are dealt out. The next three are for such a one.
    Install(Arc<Setup>),
    /// It stays tentative until the next request, in case another worker refuses its part.
    Update(Update),
    Undo,
    Ask(Vec<Question>),
    /// Starts an engine on the dataflow runtime. The next is for such a one.
    Join(Arc<Setup>),
    /// Commits the last update if it says so, stages the facts, and then follows the order.
    Order {
        commits: bool,
        facts: Vec<(Space, Facts)>,
        order: Order,
    },
    Retire,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Order {
    Nothing,
    Run {
        phase: Phase,
        is_quiet: bool,
    },
    Undo,
    Ask(Vec<Question>),
    /// Sorts the worker's rows of a relation, and gives the first page of them.
    Sort(Question),
    NextPage,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Reply {
    Done,
    Outcome(Outcome),
    Answers(Answers),
    Parts(Vec<Part>),
    Page(Vec<Term>, Vec<Weight>),
}

#[derive(Default)]
pub struct Host {
    workers: FxHashMap<EngineId, Worker>,
    members: FxHashMap<EngineId, Member>,
    /// Rows that are being read a page at a time, and how many have been.
    sorted: FxHashMap<EngineId, (Sorted, usize)>,
}

impl Host {
    pub fn handle(
        &mut self,
        timely: &mut timely::worker::Worker,
        Request { engine, spent, task }: Request,
    ) -> Reply {
        match task {
            Task::Install(setup) => drop(
                self.workers.insert(engine, Worker::new(setup).expect("the caller has compiled the program")),
            ),
            Task::Update(update) => return Reply::Outcome(self.committed(engine).update(update, spent)),
            Task::Undo => self.workers.get_mut(&engine).expect("the engine was installed").undo(),
            Task::Ask(questions) => return Reply::Answers(self.committed(engine).ask(&questions, spent)),
            Task::Join(setup) => drop(self.members.insert(engine, Member::new(timely, setup))),
            Task::Order { commits, facts, order } => {
                let member = self.members.get_mut(&engine).expect("the engine has joined");
                if commits {
                    member.commit();
                }
                for (space, facts) in facts {
                    member.stage(space, &facts);
                }
                match order {
                    Order::Nothing => {}
                    Order::Run { phase, is_quiet } => {
                        return Reply::Outcome(member.run(timely, phase, spent, is_quiet));
                    }
                    Order::Undo => member.undo(timely),
                    Order::Ask(questions) => return Reply::Parts(member.ask(timely, &questions, spent)),
                    Order::Sort(question) => {
                        self.sorted.remove(&engine);
                        if let Some(Ok(Answer::Sorted(rows))) =
                            member.ask(timely, &[question], spent).pop().flatten()
                        {
                            self.sorted.insert(engine, (rows, 0));
                        }
                        return self.page(engine);
                    }
                    Order::NextPage => return self.page(engine),
                }
            }
            Task::Retire => drop((
                self.workers.remove(&engine),
                self.members.remove(&engine),
                self.sorted.remove(&engine),
            )),
        }
        Reply::Done
    }

    fn committed(&mut self, engine: EngineId) -> &mut Worker {
        let worker = self.workers.get_mut(&engine).expect("the engine was installed");
        worker.commit();
        worker
    }

    fn page(&mut self, engine: EngineId) -> Reply {
        let Some((rows, read)) = self.sorted.remove(&engine) else {
            return Reply::Page(Vec::new(), Vec::new());
        };
        let places = &rows.order[read..rows.order.len().min(read + PAGE)];
        let terms = places.iter().flat_map(|&place| rows.row(place).cloned()).collect();
        let weights = places.iter().map(|&place| rows.weights.get(place as usize)).collect();
        if read + PAGE < rows.order.len() {
            self.sorted.insert(engine, (rows, read + PAGE));
        }
        Reply::Page(terms, weights)
    }
}
