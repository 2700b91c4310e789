//! Rows and cells on their way from one worker to the others.
//!
//! They travel as the sender's ids and slots. Each of those is defined in the first letter that uses
//! it, and from then on every reader knows what it means.

use crate::limits::Halt;
use crate::semiring::Semiring;
use crate::store::Dictionary;
use crate::terms::{Terms, Value, Values};
use chartlog_rules::Term;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What came of one worker's share of a job.
#[derive(Default, Serialize, Deserialize)]
pub struct Parcel {
    /// Rows of a table, or keys of cells, one after another.
    pub values: Vec<Value>,
    /// How many rows those are.
    pub rows: usize,
    pub pieces: Vec<Piece>,
    /// How many rows a kernel went over.
    pub effort: usize,
    /// The steps that it took, which count against every worker's limit.
    pub steps: u64,
}

/// Rows of one relation in one cell.
#[derive(Serialize, Deserialize)]
pub struct Piece {
    pub relation: usize,
    pub slots: Vec<u32>,
    weights: Arc<[u8]>,
}

impl Piece {
    pub fn new<S: Semiring>(relation: usize, slots: Vec<u32>, weights: &[S::Weight]) -> Self {
        Self { relation, slots, weights: S::encode(weights).expect("a team's semiring is portable").into() }
    }

    pub fn weights<S: Semiring>(&self) -> Vec<S::Weight> {
        S::decode(&self.weights).expect("a team has one semiring")
    }
}

#[derive(Serialize, Deserialize)]
enum Definition {
    Atom(Term),
    Compound(Values),
}

#[derive(Default, Serialize, Deserialize)]
pub struct Letter {
    pub job: u64,
    /// A term comes after its parts.
    terms: Vec<(Value, Definition)>,
    /// Each with its relation and slot.
    tuples: Vec<(usize, u32, Values)>,
    parcel: Parcel,
}

/// Which ids and slots a worker has defined.
#[derive(Default)]
pub struct Writer {
    terms: Vec<bool>,
    /// By relation.
    slots: Vec<Vec<bool>>,
}

impl Writer {
    pub fn write(&mut self, job: u64, parcel: Parcel, terms: &Terms, dictionaries: &[Dictionary]) -> Letter {
        let mut letter = Letter { job, ..Letter::default() };
        self.define(&parcel.values, terms, &mut letter);
        for &Piece { relation, ref slots, .. } in &parcel.pieces {
            for &slot in slots {
                if !std::mem::replace(entry(entry(&mut self.slots, relation), slot as usize), true) {
                    let tuple = dictionaries[relation].tuple(slot);
                    self.define(tuple, terms, &mut letter);
                    letter.tuples.push((relation, slot, tuple.into()));
                }
            }
        }
        Letter { parcel, ..letter }
    }

    /// A list may be too long to walk by recursion.
    fn define(&mut self, values: &[Value], terms: &Terms, letter: &mut Letter) {
        let mut pending: Vec<Value> = values.iter().copied().filter(|&value| self.lacks(value)).collect();
        while let Some(&value) = pending.last() {
            let parts = terms.parts(value);
            if let Some(&part) = parts.iter().find(|&&part| self.lacks(part)) {
                pending.push(part);
                continue;
            }
            pending.pop();
            if value.id().is_some_and(|id| !std::mem::replace(entry(&mut self.terms, id), true)) {
                let definition = match parts {
                    [] => Definition::Atom(terms.term(value)),
                    _ => Definition::Compound(parts.into()),
                };
                letter.terms.push((value, definition));
            }
        }
    }

    fn lacks(&self, value: Value) -> bool {
        value.id().is_some_and(|id| self.terms.get(id) != Some(&true))
    }
}

/// What another worker's ids and slots are here.
#[derive(Default)]
pub struct Reader {
    terms: Vec<Value>,
    /// By relation.
    slots: Vec<Vec<u32>>,
}

impl Reader {
    pub fn read(
        &mut self,
        letter: &Letter,
        terms: &mut Terms,
        dictionaries: &mut [Dictionary],
    ) -> Result<Parcel, Halt> {
        for (value, definition) in &letter.terms {
            let own = match definition {
                Definition::Atom(term) => terms.intern(term)?,
                Definition::Compound(parts) => terms.compound(&self.values::<Values>(parts))?,
            };
            value.id().into_iter().for_each(|id| *entry(&mut self.terms, id) = own);
        }
        for (relation, slot, tuple) in &letter.tuples {
            let own = dictionaries[*relation].slot(&self.values::<Values>(tuple));
            *entry(entry(&mut self.slots, *relation), *slot as usize) = own;
        }
        let Parcel { values, rows, pieces, effort, steps } = &letter.parcel;
        let pieces = pieces.iter().map(|&Piece { relation, ref slots, ref weights }| Piece {
            relation,
            slots: slots.iter().map(|&slot| self.slots[relation][slot as usize]).collect(),
            weights: weights.clone(),
        });
        Ok(Parcel {
            values: self.values(values),
            rows: *rows,
            pieces: pieces.collect(),
            effort: *effort,
            steps: *steps,
        })
    }

    fn values<T: FromIterator<Value>>(&self, theirs: &[Value]) -> T {
        theirs.iter().map(|&value| value.id().map_or(value, |id| self.terms[id])).collect()
    }
}

/// An item of a vector that grows to have it.
#[inline]
fn entry<T: Default>(items: &mut Vec<T>, place: usize) -> &mut T {
    if items.len() <= place {
        items.resize_with(place + 1, T::default);
    }
    &mut items[place]
}
