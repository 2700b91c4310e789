//! What one thread of a pool does with the requests that reach it. It may serve several engines.

use crate::plan::Setup;
use crate::runtime::embedded::Worker;
use crate::runtime::protocol::{Answers, Outcome, Question, Update};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::Duration;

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
    Install(Arc<Setup>),
    /// It stays tentative until the next request, in case another worker refuses its part.
    Update(Update),
    Undo,
    Ask(Vec<Question>),
    Retire,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Reply {
    Done,
    Outcome(Outcome),
    Answers(Answers),
}

#[derive(Default)]
pub struct Host {
    workers: FxHashMap<EngineId, Worker>,
}

impl Host {
    pub fn handle(&mut self, Request { engine, spent, task }: Request) -> Reply {
        if let Task::Install(setup) = task {
            self.workers.insert(engine, Worker::new(setup).expect("the caller has compiled the program"));
            return Reply::Done;
        }
        let worker = self.workers.get_mut(&engine).expect("the engine was installed");
        if matches!(task, Task::Undo) {
            worker.undo();
        }
        worker.commit();
        match task {
            Task::Update(update) => return Reply::Outcome(worker.update(update, spent)),
            Task::Ask(questions) => return Reply::Answers(worker.ask(&questions, spent)),
            Task::Retire => drop(self.workers.remove(&engine)),
            Task::Install(_) | Task::Undo => {}
        }
        Reply::Done
    }
}
