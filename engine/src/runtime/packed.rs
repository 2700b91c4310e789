//! Many rows in little memory. Each distinct term is kept once, and a row is a few numbers.

use super::protocol::{Fact, Presence};
use crate::base::{RelationId, shortened, widened};
use crate::semiring::Weights;
use chartlog_rules::Term;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::hash::BuildHasher;

/// Set in the code of a small natural number, whose other bits are the number itself.
const INLINE: u32 = 1 << 31;

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    relation: RelationId,
    /// Where its codes end.
    end: u32,
    presence: Presence,
}

/// Facts, of which none comes twice.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Facts {
    terms: Vec<Term>,
    /// For each column of each fact, its place in `terms`, or an inline number.
    codes: Vec<u32>,
    entries: Vec<Entry>,
}

impl Facts {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = Fact> {
        self.entries.iter().enumerate().map(|(at, &Entry { relation, presence, .. })| {
            let term = |&code: &u32| match self.terms.get(code as usize) {
                Some(term) => term.clone(),
                None => Term::Int((code & !INLINE).into()),
            };
            Fact { relation, row: self.key(at as u32).1.iter().map(term).collect(), presence }
        })
    }

    fn key(&self, at: u32) -> (RelationId, &[u32]) {
        let start = at.checked_sub(1).map_or(0, |before| self.entries[before as usize].end);
        let entry = &self.entries[at as usize];
        (entry.relation, &self.codes[start as usize..entry.end as usize])
    }
}

/// Gathers [`Facts`], and keeps what was last said of each row.
#[derive(Default)]
pub struct FactSet {
    facts: Facts,
    /// Places in `terms` and in `entries`, each with the hash by which it is found.
    terms: HashTable<(u32, u32)>,
    entries: HashTable<(u32, u32)>,
}

impl FactSet {
    pub fn len(&self) -> usize {
        self.facts.entries.len()
    }

    pub fn bytes(&self) -> usize {
        let Facts { terms, codes, entries } = &self.facts;
        80 * terms.len() + 4 * codes.len() + 40 * entries.len()
    }

    pub fn set(&mut self, relation: RelationId, row: &[Term], presence: Presence) {
        let codes: SmallVec<[u32; 8]> = row.iter().map(|term| self.code(term)).collect();
        let key = (relation, &codes[..]);
        let hash = short_hash(key);
        if let Some(at) = find(&self.entries, hash, |at| self.facts.key(at) == key) {
            self.facts.entries[at as usize].presence = presence;
            return;
        }
        insert(&mut self.entries, hash, self.facts.entries.len());
        self.facts.codes.extend_from_slice(&codes);
        assert!(self.facts.codes.len() < INLINE as usize, "one update has fewer than 2^31 columns");
        self.facts.entries.push(Entry { relation, end: self.facts.codes.len() as u32, presence });
    }

    pub fn get(&self, relation: RelationId, row: &[Term]) -> Option<Presence> {
        let codes: SmallVec<[u32; 8]> =
            row.iter().map(|term| self.find_code(term).ok()).collect::<Option<_>>()?;
        let key = (relation, &codes[..]);
        let at = find(&self.entries, short_hash(key), |at| self.facts.key(at) == key)?;
        Some(self.facts.entries[at as usize].presence)
    }

    pub fn into_facts(self) -> Facts {
        self.facts
    }

    /// The code of a term, or else its hash.
    fn find_code(&self, term: &Term) -> Result<u32, u32> {
        if let Some(number) = term.as_int().filter(|number| (0..INLINE.into()).contains(number)) {
            return Ok(number as u32 | INLINE);
        }
        let hash = short_hash(term);
        find(&self.terms, hash, |at| self.facts.terms[at as usize] == *term).ok_or(hash)
    }

    fn code(&mut self, term: &Term) -> u32 {
        self.find_code(term).unwrap_or_else(|hash| {
            insert(&mut self.terms, hash, self.facts.terms.len());
            self.facts.terms.push(term.clone());
            self.facts.terms.len() as u32 - 1
        })
    }
}

fn short_hash(value: impl std::hash::Hash) -> u32 {
    shortened(FxBuildHasher.hash_one(value))
}

fn find(table: &HashTable<(u32, u32)>, hash: u32, is_it: impl Fn(u32) -> bool) -> Option<u32> {
    table.find(widened(hash), |&(at, other)| other == hash && is_it(at)).map(|&(at, _)| at)
}

fn insert(table: &mut HashTable<(u32, u32)>, hash: u32, place: usize) {
    table.insert_unique(widened(hash), (place as u32, hash), |&(_, hash)| widened(hash));
}

/// The rows of one relation, sorted.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sorted {
    terms: Vec<Term>,
    codes: Vec<u32>,
    /// By the place that a row was given in. It is empty if the relation keeps no weights.
    pub weights: Weights,
    /// Those places, in the order of the rows.
    pub order: Vec<u32>,
}

impl Sorted {
    /// Sorts `count` rows, whose columns are places in `terms`. No term comes twice there.
    pub fn new(terms: Vec<Term>, codes: Vec<u32>, weights: Weights, count: usize) -> Self {
        let mut by_term: Vec<usize> = (0..terms.len()).collect();
        by_term.sort_unstable_by_key(|&code| &terms[code]);
        let width = codes.len() / count.max(1);
        let mut order = Vec::from_iter(0..count as u32);
        let mut spare = vec![0; count];
        let mut next = vec![0; terms.len()];
        // A counting sort by each column, from the last.
        for column in (0..width).rev() {
            next.fill(0);
            for &code in codes[column..].iter().step_by(width) {
                next[code as usize] += 1;
            }
            let mut start = 0;
            for &code in &by_term {
                start += std::mem::replace(&mut next[code], start);
            }
            for &row in &order {
                let place = &mut next[codes[row as usize * width + column] as usize];
                spare[*place] = row;
                *place += 1;
            }
            std::mem::swap(&mut order, &mut spare);
        }
        Self { terms, codes, weights, order }
    }

    /// The columns of the row that was given in this place.
    pub fn row(&self, place: u32) -> impl Iterator<Item = &Term> {
        let width = self.codes.len() / self.order.len();
        self.codes[place as usize * width..][..width].iter().map(|&code| &self.terms[code as usize])
    }
}
