//! The workers of one engine.

use super::dataflow::{Cluster, Dealer, Director};
use super::embedded::Worker;
use super::protocol::{Answer, Answers, Outcome, Question, Update};
use crate::base::{Failure, IndexVec, RelationId};
use crate::plan::Setup;
use crate::semiring::Weight;
use chartlog_rules::{Diagnostic, Term};
use std::sync::Arc;
use std::time::Duration;

/// A method that takes the part of the timeout that is `spent` already fails only if a worker has died.
pub enum Workers {
    Embedded(Box<Worker>),
    Dealt(Dealer),
    Dataflow(Director),
}

impl Workers {
    /// Also says which relations are the same in every space.
    pub fn start(
        setup: &Arc<Setup>,
        threads: usize,
        cluster: Option<Cluster>,
        is_dataflow: bool,
    ) -> Result<(Self, IndexVec<RelationId, bool>), Diagnostic> {
        let worker =
            Worker::new(setup.clone()).map_err(|fault| Failure::new(fault, &setup.program, &setup.limits))?;
        let shared = worker.plan().relations.iter().map(|relation| relation.shared).collect();
        let cluster = cluster.filter(|_| setup.algebra.can_travel());
        let workers = if is_dataflow && setup.algebra.can_travel() {
            Self::Dataflow(Director::start(setup, worker.plan(), threads, cluster)?)
        } else if cluster.is_none() && threads <= 1 {
            Self::Embedded(Box::new(worker))
        } else {
            Self::Dealt(Dealer::start(setup, threads, cluster)?)
        };
        Ok((workers, shared))
    }

    pub fn update(&mut self, update: Update, spent: Duration) -> Result<Outcome, Diagnostic> {
        match self {
            Self::Embedded(worker) => {
                let outcome = worker.update(update, spent);
                worker.commit();
                Ok(outcome)
            }
            Self::Dealt(dealer) => dealer.update(update, spent),
            Self::Dataflow(director) => director.update(update, spent),
        }
    }

    pub fn ask(&mut self, questions: Vec<Question>, spent: Duration) -> Result<Answers, Diagnostic> {
        match self {
            Self::Embedded(worker) => Ok(worker.ask(&questions, spent)),
            Self::Dealt(dealer) => dealer.ask(questions, spent),
            Self::Dataflow(director) => director.ask(questions, spent),
        }
    }

    /// Visits the answer to a question for sorted rows, until `each` says to stop.
    pub fn each_sorted(
        &mut self,
        question: Question,
        each: &mut dyn FnMut(&[Term], &Weight) -> bool,
    ) -> Result<(), Diagnostic> {
        if let Self::Dataflow(director) = self {
            return director.each_sorted(question, each);
        }
        let Some(Ok(Answer::Sorted(rows))) = self.ask(vec![question], Duration::ZERO)?.answers.pop() else {
            unreachable!("sorting passes no limit")
        };
        let mut row = Vec::new();
        for &place in &rows.order {
            row.clear();
            row.extend(rows.row(place).cloned());
            if !each(&row, &rows.weights.get(place as usize)) {
                break;
            }
        }
        Ok(())
    }
}
