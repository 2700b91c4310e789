//! Deals an engine's spaces out to the workers of a pool, each of which runs the embedded runtime.
//!
//! Every worker derives the shared tables for itself, and a space has one owner. If an update fails on one
//! worker, the others are told to undo their parts, so that it has changed nothing anywhere.

use super::cluster::Cluster;
use super::host::{EngineId, Reply, Request, Task};
use super::pool::Pool;
use crate::base::{IndexVec, WorkerId, index_vec};
use crate::plan::Setup;
use crate::runtime::protocol::{Answers, Outcome, Question, Space, Update};
use chartlog_rules::Diagnostic;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

pub struct Dealer {
    pool: Arc<Mutex<Pool>>,
    peers: usize,
    engine: EngineId,
    /// Whether the workers have derived the shared tables.
    is_started: bool,
}

impl Dealer {
    /// On a cluster, or else on threads of its own.
    pub fn start(setup: &Arc<Setup>, threads: usize, cluster: Option<Cluster>) -> Result<Self, Diagnostic> {
        let pool = match cluster {
            Some(cluster) => cluster.pool,
            None => Arc::new(Mutex::new(Pool::start(threads)?)),
        };
        let mut locked = pool.lock().unwrap_or_else(PoisonError::into_inner);
        let (peers, engine) = (locked.peers, locked.new_engine());
        drop(locked);
        let dealer = Self { pool, peers, engine, is_started: false };
        dealer.tell_all(&Task::Install(setup.clone()))?;
        Ok(dealer)
    }

    pub fn update(&mut self, update: Update, spent: Duration) -> Result<Outcome, Diagnostic> {
        let Update { shared, spaces, closed, separately, manner } = update;
        let involves_all = !self.is_started || !shared.is_empty();
        let mut parts: IndexVec<WorkerId, _> =
            index_vec![Update { shared, separately, manner, ..Update::default() }; self.peers];
        for (space, facts) in spaces {
            parts[self.owner(space)].spaces.insert(space, facts);
        }
        for space in closed {
            parts[self.owner(space)].closed.push(space);
        }
        let involved = parts
            .into_iter_enumerated()
            .filter(|(_, part)| involves_all || part.spaces.len() + part.closed.len() > 0);
        let (mut outcome, mut undos) = (Outcome::default(), Vec::new());
        for (worker, reply) in
            self.exchange(involved.map(|(worker, part)| (worker, Task::Update(part))), spent)?
        {
            let Reply::Outcome(mut part) = reply else { unreachable!("the reply fits the request") };
            outcome.resets.append(&mut part.resets);
            outcome.reports.append(&mut part.reports);
            outcome.faults.append(&mut part.faults);
            outcome.work += part.work;
            undos.push((worker, Task::Undo));
        }
        if outcome.faults.is_empty() || separately {
            self.is_started = true;
        } else {
            self.exchange(undos.into_iter(), spent)?;
            outcome.resets.clear();
            outcome.reports.clear();
        }
        outcome.faults.sort_by_key(|&(space, _)| space);
        Ok(outcome)
    }

    pub fn ask(&mut self, questions: Vec<Question>, spent: Duration) -> Result<Answers, Diagnostic> {
        let owners: Vec<WorkerId> = questions.iter().map(|question| self.owner(question.space)).collect();
        let mut parts: IndexVec<WorkerId, _> = index_vec![Vec::new(); self.peers];
        for (question, &owner) in questions.into_iter().zip(&owners) {
            parts[owner].push(question);
        }
        let involved = parts.into_iter_enumerated().filter(|(_, part)| !part.is_empty());
        let (mut all, mut parts) = (Answers::default(), index_vec![Vec::new().into_iter(); self.peers]);
        for (worker, reply) in
            self.exchange(involved.map(|(worker, part)| (worker, Task::Ask(part))), spent)?
        {
            let Reply::Answers(Answers { answers, work }) = reply else {
                unreachable!("the reply fits the request")
            };
            parts[worker] = answers.into_iter();
            all.work += work;
        }
        all.answers = owners.into_iter().filter_map(|owner: WorkerId| parts[owner].next()).collect();
        Ok(all)
    }

    fn owner(&self, space: Space) -> WorkerId {
        WorkerId::new(if space == Space::SHARED { 0 } else { (space.0 % self.peers as u64) as usize })
    }

    fn tell_all(&self, task: &Task) -> Result<(), Diagnostic> {
        self.exchange((0..self.peers).map(|worker| (worker.into(), task.clone())), Duration::ZERO).map(drop)
    }

    fn exchange(
        &self,
        tasks: impl Iterator<Item = (WorkerId, Task)>,
        spent: Duration,
    ) -> Result<Vec<(WorkerId, Reply)>, Diagnostic> {
        let round =
            tasks.map(|(worker, task)| (worker, Request { engine: self.engine, spent, task })).collect();
        self.pool.lock().unwrap_or_else(PoisonError::into_inner).exchange(round)
    }
}

/// Workers that other engines share must be told to let go of this one.
impl Drop for Dealer {
    fn drop(&mut self) {
        if Arc::strong_count(&self.pool) > 1 {
            _ = self.tell_all(&Task::Retire);
        }
    }
}
