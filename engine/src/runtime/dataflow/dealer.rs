//! Deals an engine's spaces out to the workers of a pool, each of which runs the embedded runtime.
//!
//! Every worker derives the shared tables for itself, and a space has one owner. If an update fails on one
//! worker, the others are told to undo their parts, so that it has changed nothing anywhere.

use super::cluster::Cluster;
use super::host::{Reply, Task};
use super::lease::Lease;
use crate::base::{IndexVec, WorkerId, index_vec};
use crate::plan::Setup;
use crate::runtime::protocol::{Answers, Outcome, Question, Update};
use chartlog_rules::Diagnostic;
use std::sync::Arc;
use std::time::Duration;

pub struct Dealer {
    lease: Lease,
    /// Whether the workers have derived the shared tables.
    is_started: bool,
}

impl Dealer {
    /// On a cluster, or else on threads of its own.
    pub fn start(setup: &Arc<Setup>, threads: usize, cluster: Option<Cluster>) -> Result<Self, Diagnostic> {
        Ok(Self { lease: Lease::new(threads, cluster, &Task::Install(setup.clone()))?, is_started: false })
    }

    pub fn update(&mut self, update: Update, spent: Duration) -> Result<Outcome, Diagnostic> {
        let Update { shared, spaces, closed, separately, manner } = update;
        let involves_all = !self.is_started || !shared.is_empty();
        let mut parts: IndexVec<WorkerId, _> =
            index_vec![Update { shared, separately, manner, ..Update::default() }; self.lease.peers];
        for (space, facts) in spaces {
            parts[space.owner(self.lease.peers)].spaces.insert(space, facts);
        }
        for space in closed {
            parts[space.owner(self.lease.peers)].closed.push(space);
        }
        let involved = parts
            .into_iter_enumerated()
            .filter(|(_, part)| involves_all || part.spaces.len() + part.closed.len() > 0);
        let mut outcome = Outcome::default();
        let mut undos = Vec::new();
        for (worker, reply) in
            self.lease.exchange(involved.map(|(worker, part)| (worker, Task::Update(part))), spent)?
        {
            let Reply::Outcome(part) = reply else { unreachable!("the reply fits the request") };
            outcome.absorb(part);
            undos.push((worker, Task::Undo));
        }
        if outcome.faults.is_empty() || separately {
            self.is_started = true;
        } else {
            self.lease.exchange(undos.into_iter(), spent)?;
            outcome.resets.clear();
            outcome.reports.clear();
        }
        outcome.faults.sort_by_key(|&(space, _)| space);
        Ok(outcome)
    }

    pub fn ask(&mut self, questions: Vec<Question>, spent: Duration) -> Result<Answers, Diagnostic> {
        let owners: Vec<WorkerId> =
            questions.iter().map(|question| question.space.owner(self.lease.peers)).collect();
        let mut parts: IndexVec<WorkerId, _> = index_vec![Vec::new(); self.lease.peers];
        for (question, &owner) in questions.into_iter().zip(&owners) {
            parts[owner].push(question);
        }
        let involved = parts.into_iter_enumerated().filter(|(_, part)| !part.is_empty());
        let mut all = Answers::default();
        let mut parts = index_vec![Vec::new().into_iter(); self.lease.peers];
        for (worker, reply) in
            self.lease.exchange(involved.map(|(worker, part)| (worker, Task::Ask(part))), spent)?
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
}
