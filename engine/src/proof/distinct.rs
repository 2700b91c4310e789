//! The best derivations that differ in what they say.
//!
//! A derivation says the sequence of its marked facts, as a path through a lattice says its words.
//! Very many may say the same, so they cannot be listed and then sifted. Instead each node keeps
//! its best few that differ, which are all that the nodes above it can need. One agenda orders the
//! work by the least regret of a derivation of the root that could use it, so it stays near the
//! best derivation, and cycles need no special care.

use super::agenda::{Agenda, Ties};
use super::explorer::{Explorer, grains};
use super::proofs::Proofs;
use crate::base::{RelationId, Row};
use crate::eval::{Flow, Stop};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

/// An input, and the columns by which its facts differ.
#[derive(Clone, Serialize, Deserialize)]
pub struct Mark {
    pub relation: RelationId,
    pub columns: Range<usize>,
}

/// A sequence of facts, as a polynomial hash. Unlike a tree of pairs it ignores how the sequence was
/// bracketed. Two sequences of length n collide about n times in 2^61.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Saying {
    hash: u64,
    shift: u64,
}

impl Saying {
    const PRIME: u128 = (1 << 61) - 1;
    const NOTHING: Self = Self { hash: 0, shift: 1 };

    fn fact(number: usize) -> Self {
        Self { hash: number as u64 + 1, shift: 0x1e37_79b9_7f4a_7c15 }
    }

    fn then(self, other: Self) -> Self {
        let shifted =
            |a: u64, b: u64| ((u128::from(a) * u128::from(other.shift) + u128::from(b)) % Self::PRIME) as u64;
        Self { hash: shifted(self.hash, other.hash), shift: shifted(self.shift, 0) }
    }
}

/// A way to derive a node, and which of each antecedent's kept derivations it takes.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    node: usize,
    way: usize,
    ranks: SmallVec<[usize; 2]>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    Reach { node: usize },
    Open { node: usize, way: usize },
    Try(Candidate),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    choice: Choice,
    regret: i64,
    says: Saying,
}

#[derive(Default)]
struct Progress {
    /// The least regret with which a derivation of the root comes to this node.
    outside: Option<i64>,
    /// Best first.
    kept: Vec<Candidate>,
    /// The choices that need this node's next derivation.
    waiting: Vec<Choice>,
}

struct Search<'a, 'b> {
    explorer: Explorer<'a>,
    marks: &'b [Mark],
    count: usize,
    progress: Vec<Progress>,
    agenda: Agenda<Task>,
    facts: FxHashMap<Row, usize>,
    said: FxHashSet<(usize, Saying)>,
}

impl Explorer<'_> {
    /// Up to `count` derivations of the root, best first, each the best of those that have its
    /// sequence of marked facts. There are none if the root's score is infinite.
    pub fn best_distinct(self, count: usize, marks: &[Mark]) -> Result<Proofs, Stop> {
        let mut search = Search {
            explorer: self,
            marks,
            count,
            progress: vec![Progress::default()],
            agenda: Agenda::new(Ties::Newest),
            facts: FxHashMap::default(),
            said: FxHashSet::default(),
        };
        if search.explorer.is_finite() {
            search.agenda.push(0, Task::Reach { node: 0 });
        }
        while !search.is_full(0)
            && let Some((priority, task)) = search.agenda.pop()
        {
            search.explorer.budget.spend(1)?;
            search.explorer.budget.check_memory((search.agenda.len() + search.said.len()) * 256)?;
            match task {
                Task::Reach { node } => search.reach(node, priority)?,
                Task::Open { node, way } => search.open(node, way, priority),
                Task::Try(kept) => search.keep(kept),
            }
        }
        search.proofs()
    }
}

impl Search<'_, '_> {
    fn is_full(&self, node: usize) -> bool {
        self.progress[node].kept.len() >= self.count
    }

    /// Plans work on a node that has been reached.
    fn plan_at(&mut self, node: usize, regret: i64, task: Task) {
        self.agenda.push(regret.saturating_add(self.progress[node].outside.unwrap_or(0)), task);
    }

    fn reach(&mut self, node: usize, outside: i64) -> Flow {
        if self.progress[node].outside.is_none() {
            self.progress[node].outside = Some(outside);
            self.explorer.expand(node)?;
            self.progress.resize_with(self.explorer.nodes.len(), Progress::default);
            self.plan_way(node, 0);
        }
        Ok(())
    }

    fn plan_way(&mut self, node: usize, way: usize) {
        if let Some(regret) = self.explorer.nodes[node].ways.get(way).map(|way| grains(way.regret)) {
            self.plan_at(node, regret, Task::Open { node, way });
        }
    }

    fn open(&mut self, node: usize, way: usize, priority: i64) {
        if self.is_full(node) {
            return;
        }
        self.plan_way(node, way + 1);
        let antecedents = self.explorer.nodes[node].ways[way].antecedents.clone();
        for &node in &antecedents {
            self.agenda.push(priority, Task::Reach { node });
        }
        self.offer(Choice { node, way, ranks: smallvec![0; antecedents.len()] });
    }

    /// Plans a choice, or leaves it to wait for a derivation that it takes.
    fn offer(&mut self, choice: Choice) {
        let way = &self.explorer.nodes[choice.node].ways[choice.way];
        let mut regret = grains(way.regret);
        let mut says = Saying::NOTHING;
        for (&below, &rank) in way.antecedents.iter().zip(&choice.ranks) {
            let Some(kept) = self.progress[below].kept.get(rank) else {
                return self.progress[below].waiting.push(choice);
            };
            regret = regret.saturating_add(kept.regret);
            says = says.then(kept.says);
        }
        if way.fact {
            says = self.fact(choice.node);
        }
        self.plan_at(choice.node, regret, Task::Try(Candidate { choice, regret, says }));
    }

    fn fact(&mut self, node: usize) -> Saying {
        let row = self.explorer.row(node);
        let Some(mark) = self.marks.iter().find(|mark| mark.relation == row.relation) else {
            return Saying::NOTHING;
        };
        let number = self.facts.len();
        let values = row.values[mark.columns.clone()].into();
        Saying::fact(*self.facts.entry(Row { relation: row.relation, values }).or_insert(number))
    }

    fn keep(&mut self, kept: Candidate) {
        let Choice { node, ranks, .. } = &kept.choice;
        if self.is_full(*node) {
            return;
        }
        // Only ranks from the last raised one on are raised, so that each choice is made once.
        for at in ranks.iter().rposition(|&rank| rank > 0).unwrap_or(0)..ranks.len() {
            let mut next = kept.choice.clone();
            next.ranks[at] += 1;
            if next.ranks[at] < self.count {
                self.offer(next);
            }
        }
        if self.said.insert((*node, kept.says)) {
            let progress = &mut self.progress[*node];
            progress.kept.push(kept);
            for choice in std::mem::take(&mut progress.waiting) {
                self.offer(choice);
            }
        }
    }

    fn proofs(self) -> Result<Proofs, Stop> {
        let Self { mut explorer, progress, .. } = self;
        let mut listed = Vec::new();
        let mut bytes = 0;
        for rank in 0..progress[0].kept.len() {
            let mut ranks = vec![rank];
            let mut regret = 0.0;
            let walk = explorer.walk(|explorer, node, _| {
                let choice = &progress[node].kept[ranks.pop().expect("a rank for each node")].choice;
                ranks.extend(choice.ranks.iter().rev());
                regret += explorer.nodes[node].ways[choice.way].regret;
                Ok(choice.way)
            })?;
            bytes += walk.len() * 128;
            explorer.budget.check_memory(bytes)?;
            let score = explorer.nodes[0].score - regret;
            listed.push((listed.last().map_or(score, |&(last, _)| score.min(last)), walk));
        }
        Ok(explorer.proofs(listed))
    }
}
