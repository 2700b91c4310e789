//! The queue of a best-first search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Which of two tasks with the same regret comes first.
#[derive(Clone, Copy)]
pub enum Ties {
    Oldest,
    /// A chart that is all ties is then searched depth first.
    Newest,
}

/// Tasks, least regret first.
pub struct Agenda<T> {
    tasks: BinaryHeap<Reverse<(i64, i64, T)>>,
    ties: Ties,
    serial: i64,
}

impl<T: Ord> Agenda<T> {
    pub fn new(ties: Ties) -> Self {
        Self { tasks: BinaryHeap::new(), ties, serial: 0 }
    }

    pub fn len(&self) -> usize {
        self.tasks.len()
    }

    pub fn push(&mut self, regret: i64, task: T) {
        self.serial += if matches!(self.ties, Ties::Oldest) { 1 } else { -1 };
        self.tasks.push(Reverse((regret, self.serial, task)));
    }

    pub fn pop(&mut self) -> Option<(i64, T)> {
        self.tasks.pop().map(|Reverse((regret, _, task))| (regret, task))
    }
}
