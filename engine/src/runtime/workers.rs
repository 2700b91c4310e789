//! The workers of one engine.

use super::dataflow::{Cluster, Dealer};
use super::embedded::Worker;
use super::protocol::{Answers, Outcome, Question, Update};
use crate::base::{Failure, IndexVec, RelationId};
use crate::plan::Setup;
use crate::semiring::Algebra;
use chartlog_rules::Diagnostic;
use std::sync::Arc;
use std::time::Duration;

/// Each method takes the part of the timeout that is `spent` already, and fails only if a worker has died.
pub enum Workers {
    Embedded(Box<Worker>),
    Dealt(Dealer),
}

impl Workers {
    /// Also says which relations are the same in every space.
    pub fn start(
        setup: &Arc<Setup>,
        threads: usize,
        cluster: Option<Cluster>,
    ) -> Result<(Self, IndexVec<RelationId, bool>), Diagnostic> {
        let worker =
            Worker::new(setup.clone()).map_err(|fault| Failure::new(fault, &setup.program, &setup.limits))?;
        let shared = worker.plan().relations.iter().map(|relation| relation.shared).collect();
        // Weights of any type cannot cross processes.
        let cluster = cluster.filter(|_| !matches!(setup.algebra, Algebra::Boxed(_)));
        if cluster.is_none() && threads <= 1 {
            return Ok((Self::Embedded(Box::new(worker)), shared));
        }
        Ok((Self::Dealt(Dealer::start(setup, threads, cluster)?), shared))
    }

    pub fn update(&mut self, update: Update, spent: Duration) -> Result<Outcome, Diagnostic> {
        match self {
            Self::Embedded(worker) => {
                let outcome = worker.update(update, spent);
                worker.commit();
                Ok(outcome)
            }
            Self::Dealt(dealer) => dealer.update(update, spent),
        }
    }

    pub fn ask(&mut self, questions: Vec<Question>, spent: Duration) -> Result<Answers, Diagnostic> {
        match self {
            Self::Embedded(worker) => Ok(worker.ask(&questions, spent)),
            Self::Dealt(dealer) => dealer.ask(questions, spent),
        }
    }
}
