//! Sends staged facts to the workers, undoes what they refuse, and takes in what changed.

use super::Engine;
use super::rows::Before;
use crate::dataflow::Epoch;
use crate::failure::Failure;
use crate::protocol::{Fault, Number, OPEN, Reply, Request, Space, Spread};
use crate::semiring::Semiring;
use chartlog_rules::{Name, Term};
use std::sync::Arc;

/// A space that is filled with this many facts is derived by all the workers. A sentence has two
/// for each word.
const LARGE: usize = 128;

type Failures = Vec<(Space, Failure)>;

/// A watched row whose weight an update changed.
pub struct Change<W> {
    /// [`Space::SHARED`] if the relation depends on no local input.
    pub space: Space,
    /// The relation's name.
    pub relation: Name,
    /// The row.
    pub row: Arc<[Term]>,
    /// Its weight before, if it was there.
    pub old: Option<W>,
    /// Its weight now, if it is there.
    pub new: Option<W>,
}

impl<S: Semiring> Engine<S> {
    /// Applies all that is staged, or if that fails, none of it.
    pub fn commit(&mut self) -> Result<Vec<Change<S::Weight>>, Failure> {
        let (staged, mut before) = (self.facts.take_staged(), Before::default());
        if let Some((_, failure)) = self.apply(staged, false, &mut before)?.into_iter().next() {
            return Err(failure);
        }
        let changes = before.into_iter().filter_map(|((space, relation, row), old)| {
            let new = self.watched.get(space, relation, &row).cloned();
            let relation = self.setup.program.relations()[relation].name.clone();
            (old != new).then_some(Change { space, relation, row, old, new })
        });
        Ok(changes.collect())
    }

    /// Applies what is staged space by space, and lists the spaces that failed and are as they
    /// were. If a shared fact is staged, any failure is one of all.
    pub fn commit_each(&mut self) -> Result<Vec<(Space, Failure)>, Failure> {
        let staged = self.facts.take_staged();
        let separately = self.started && staged.keys().all(|(space, ..)| *space != Space::SHARED);
        let mut failures = self.apply(staged, separately, &mut Before::default())?;
        if separately || failures.is_empty() { Ok(failures) } else { Err(failures.swap_remove(0).1) }
    }

    /// Sends what was staged, and undoes it where it failed: in those spaces, or else everywhere.
    fn apply(
        &mut self,
        staged: Before<Number>,
        separately: bool,
        before: &mut Before<S::Weight>,
    ) -> Result<Failures, Failure> {
        let faults = self.send(&staged, false, before)?;
        if !faults.is_empty() {
            let undone = staged
                .into_iter()
                .filter(|((space, ..), _)| !separately || faults.iter().any(|fault| fault.0 == *space));
            undone.for_each(|(fact, old)| _ = self.facts.set(fact, old));
            let inverse = self.facts.take_staged();
            self.send(&inverse, true, before)?;
        }
        self.started |= faults.is_empty();
        Ok(faults.into_iter().map(|(space, fault)| (space, self.failure(fault))).collect())
    }

    fn send(
        &mut self,
        staged: &Before<Number>,
        undo: bool,
        before: &mut Before<S::Weight>,
    ) -> Result<Vec<(Space, Fault)>, Failure> {
        let (epoch, mut faults) = (self.epoch(staged, undo), Vec::new());
        for mut reply in self.exchange(epoch)? {
            faults.append(&mut reply.faults);
            self.watch(reply, before);
        }
        // A closed space reports nothing, and one that an undo opens again reports all.
        let closed =
            staged.keys().filter(|(space, relation, _)| *relation == OPEN && !self.facts.is_open(*space));
        closed.for_each(|(space, ..)| drop(self.watched.take(*space)));
        faults.sort_by_key(|(space, _)| *space);
        Ok(faults)
    }

    /// Each fact for the workers that keep it, and a request for each worker that has something to do.
    fn epoch(&mut self, staged: &Before<Number>, undo: bool) -> Epoch {
        let spread =
            (self.divisible && !undo && staged.len() >= LARGE).then(|| self.spread(staged)).flatten();
        let mut involved = vec![undo || !self.started || spread.is_some(); self.peers];
        let mut facts = Vec::new();
        for (fact, difference) in self.facts.differences(staged) {
            let owner = self.owner(fact.space);
            let workers = if fact.space == Space::SHARED { 0..self.peers } else { owner..owner + 1 };
            facts.extend(workers.clone().map(|worker| ((worker, fact.clone()), difference)));
            involved[workers].fill(true);
        }
        let request = Request { undo, install: self.install.take(), spread, ..self.request() };
        let requests =
            (0..self.peers).filter(|&worker| involved[worker]).map(|worker| (worker, request.clone()));
        Epoch { facts, requests: requests.collect() }
    }

    fn spread(&self, staged: &Before<Number>) -> Option<Spread> {
        let space = self.facts.filled_space(staged)?;
        Some(Spread { space, owner: self.owner(space), facts: self.facts.differences(staged).collect() })
    }

    fn watch(&mut self, reply: Reply, before: &mut Before<S::Weight>) {
        for space in reply.resets {
            self.watched.take(space).for_each(|(row, old)| _ = before.entry(row).or_insert(Some(old)));
        }
        let zero = self.semiring.zero();
        for (row, weight) in reply.changes.into_iter().zip(reply.weights.open::<S>()) {
            let old = self.watched.put(row.clone(), (weight != zero).then_some(weight));
            before.entry(row).or_insert(old);
        }
    }
}
