//! The caller's end of an engine on the dataflow runtime. It holds no rows: it sends each fact to one worker,
//! has them all take each phase of an update, and puts their answers together.

use super::cluster::Cluster;
use super::host::{Order, Reply, Task};
use super::lease::Lease;
use super::member::Phase;
use crate::base::{IndexVec, Work, WorkerId};
use crate::eval::Timing;
use crate::plan::{Plan, Setup, Side};
use crate::runtime::packed::{FactSet, Facts};
use crate::runtime::protocol::{Answer, Answers, Outcome, Question, Space, Update};
use crate::semiring::Weight;
use chartlog_rules::{Diagnostic, Term};
use rustc_hash::FxBuildHasher;
use std::collections::{BTreeMap, VecDeque};
use std::hash::BuildHasher;
use std::sync::Arc;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, PartialEq)]
enum Settlement {
    Commit,
    Undo,
}

pub struct Director {
    lease: Lease,
    has_spaces: bool,
    has_cells: bool,
    is_started: bool,
    /// What becomes of the last update. The workers are told with the next request, so that a commit costs no
    /// message of its own, and a program that ends on a refusal does not wait for the undo.
    settlement: Option<Settlement>,
}

impl Director {
    pub fn start(
        setup: &Arc<Setup>,
        plan: &Plan,
        threads: usize,
        cluster: Option<Cluster>,
    ) -> Result<Self, Diagnostic> {
        let lease = Lease::new(threads, cluster, &Task::Join(setup.clone()))?;
        let has_spaces = !plan.tables(Side::Local).is_empty();
        let has_cells = plan.groups.iter().any(|group| !group.view);
        Ok(Self { lease, has_spaces, has_cells, is_started: false, settlement: None })
    }

    /// Sends some shared facts ahead of their update.
    pub fn stage(&mut self, facts: Facts) -> Result<(), Diagnostic> {
        let shares = self.deal([(Space::SHARED, facts)].into());
        self.order(shares, &Order::Nothing, Duration::ZERO).map(drop)
    }

    /// Forgets those.
    pub fn discard(&mut self) {
        self.settlement = self.settlement.or(Some(Settlement::Undo));
    }

    pub fn update(&mut self, update: Update, spent: Duration) -> Result<Outcome, Diagnostic> {
        // No weight is put off here, so there is nothing to catch up with.
        if update.manner.timing == Timing::CatchUp {
            return Ok(Outcome::default());
        }
        if !update.separately || update.spaces.len() + update.closed.len() <= 1 {
            return self.attempt(update, spent);
        }
        let mut all = self.attempt(update.clone(), spent)?;
        if !all.faults.is_empty() {
            all = self.attempt(Update { spaces: BTreeMap::new(), ..update.clone() }, spent)?;
            for (space, facts) in update.spaces {
                all.absorb(self.attempt(
                    Update { spaces: [(space, facts)].into(), manner: update.manner, ..Update::default() },
                    spent,
                )?);
            }
        }
        Ok(all)
    }

    /// An update that is taken whole or not at all.
    fn attempt(&mut self, update: Update, spent: Duration) -> Result<Outcome, Diagnostic> {
        let Update { shared, spaces: mut facts, closed, manner, .. } = update;
        let start = Instant::now();
        let changes_shared = !self.is_started || !shared.is_empty();
        let (spaces, mut phases): (Vec<Space>, _) = (facts.keys().copied().collect(), VecDeque::new());
        let blamed = spaces.first().copied().unwrap_or(Space::SHARED);
        phases.extend(changes_shared.then_some(Phase::Shared { is_first: !self.is_started }));
        phases.extend(
            (self.has_spaces || !changes_shared || !spaces.is_empty())
                .then_some(Phase::Local { spaces, closed }),
        );
        phases.extend((self.has_cells || (self.has_spaces && changes_shared)).then_some(Phase::Cells));
        facts.insert(Space::SHARED, shared);
        let mut shares = self.deal(facts);
        let mut all = Outcome::default();
        while let Some(phase) = phases.pop_front() {
            let order = Order::Run { phase, is_quiet: manner.is_quiet };
            let mut outcome = Outcome::default();
            for reply in self.order(std::mem::take(&mut shares), &order, spent + start.elapsed())? {
                let Reply::Outcome(part) = reply else { unreachable!("the reply fits the request") };
                outcome.absorb(part);
            }
            if let Some((_, fault)) = outcome.faults.drain(..).next() {
                self.settlement = Some(Settlement::Undo);
                all.work += outcome.work;
                return Ok(Outcome { faults: vec![(blamed, fault)], work: all.work, ..Outcome::default() });
            }
            outcome.resets.sort_unstable();
            outcome.resets.dedup();
            let resets = outcome.resets.clone();
            all.absorb(outcome);
            if !resets.is_empty() {
                all.reports.retain(|report| !resets.contains(&report.space));
                phases.push_back(Phase::SetKeysAside(resets));
            }
        }
        self.settlement = Some(Settlement::Commit);
        self.is_started = true;
        Ok(all)
    }

    pub fn ask(&mut self, questions: Vec<Question>, spent: Duration) -> Result<Answers, Diagnostic> {
        let mut answers: Vec<_> = questions.iter().map(|_| None).collect();
        for reply in self.order(IndexVec::new(), &Order::Ask(questions), spent)? {
            let Reply::Parts(parts) = reply else { unreachable!("the reply fits the request") };
            for (whole, part) in answers.iter_mut().zip(parts) {
                *whole = whole.take().into_iter().chain(part).reduce(|whole, part| Ok(join(whole?, part?)));
            }
        }
        Ok(Answers { answers: answers.into_iter().flatten().collect(), work: Work::default() })
    }

    /// Visits the rows of a relation in order, until `each` says to stop. Each worker sorts its own, and they are
    /// merged here a page at a time.
    pub fn each_sorted(
        &mut self,
        question: Question,
        each: &mut dyn FnMut(&[Term], &Weight) -> bool,
    ) -> Result<(), Diagnostic> {
        let mut pages: IndexVec<WorkerId, Page> = self
            .order(IndexVec::new(), &Order::Sort(question), Duration::ZERO)?
            .into_iter()
            .map(Page::new)
            .collect();
        while let Some(least) = pages
            .indices()
            .filter(|&worker| !pages[worker].is_over())
            .min_by_key(|&worker| pages[worker].row())
        {
            let page = &mut pages[least];
            if !each(page.row(), &page.weights[page.next]) {
                break;
            }
            page.next += 1;
            if page.is_over() {
                let task = Task::Order { commits: false, facts: Vec::new(), order: Order::NextPage };
                *page = self
                    .lease
                    .exchange([(least, task)].into_iter(), Duration::ZERO)?
                    .pop()
                    .map(|(_, reply)| Page::new(reply))
                    .expect("it replies");
            }
        }
        Ok(())
    }

    /// Splits facts among the workers by their rows, so that a row always goes to the same one.
    fn deal(&self, facts: BTreeMap<Space, Facts>) -> IndexVec<WorkerId, Vec<(Space, Facts)>> {
        let mut shares: IndexVec<WorkerId, _> = (0..self.lease.peers).map(|_| Vec::new()).collect();
        for (space, facts) in facts.into_iter().filter(|(_, facts)| !facts.is_empty()) {
            if let [only] = &mut shares.raw[..] {
                only.push((space, facts));
                continue;
            }
            let mut parts: Vec<FactSet> = shares.iter().map(|_| FactSet::default()).collect();
            for fact in facts.iter() {
                let to = (FxBuildHasher.hash_one(&fact.row) % self.lease.peers as u64) as usize;
                parts[to].set(fact.relation, &fact.row, fact.presence);
            }
            shares.iter_mut().zip(parts).for_each(|(share, part)| share.push((space, part.into_facts())));
        }
        shares
    }

    /// Gives every worker the same order, after its share of some facts.
    fn order(
        &mut self,
        shares: IndexVec<WorkerId, Vec<(Space, Facts)>>,
        order: &Order,
        spent: Duration,
    ) -> Result<Vec<Reply>, Diagnostic> {
        // No worker may send a new record while another is still dropping all that it gets.
        if self.settlement.take_if(|settlement| *settlement == Settlement::Undo).is_some() {
            self.order(IndexVec::new(), &Order::Undo, Duration::ZERO)?;
        }
        let commits = self.settlement.take().is_some();
        let mut shares = shares.into_iter();
        let task = |worker: usize| {
            (
                worker.into(),
                Task::Order { commits, facts: shares.next().unwrap_or_default(), order: order.clone() },
            )
        };
        Ok(self
            .lease
            .exchange((0..self.lease.peers).map(task), spent)?
            .into_iter()
            .map(|(_, reply)| reply)
            .collect())
    }
}

fn join(whole: Answer, part: Answer) -> Answer {
    match (whole, part) {
        (Answer::Rows(terms, weights), Answer::Rows(more_terms, more_weights)) => {
            Answer::Rows([terms, more_terms].concat(), [weights, more_weights].concat())
        }
        (Answer::IsFact(here), Answer::IsFact(there)) => Answer::IsFact(here || there),
        (Answer::Items(items), Answer::Items(more)) => Answer::Items([items, more].concat()),
        _ => unreachable!("any other answer comes from one worker"),
    }
}

/// Some of one worker's rows, in order. Its last page is empty.
struct Page {
    terms: Vec<Term>,
    weights: Vec<Weight>,
    next: usize,
}

impl Page {
    fn new(reply: Reply) -> Self {
        let Reply::Page(terms, weights) = reply else { unreachable!("the reply fits the request") };
        Self { terms, weights, next: 0 }
    }

    fn is_over(&self) -> bool {
        self.next == self.weights.len()
    }

    fn row(&self) -> &[Term] {
        let width = self.terms.len() / self.weights.len();
        &self.terms[self.next * width..][..width]
    }
}
