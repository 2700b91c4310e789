//! Rows and cells on their way to another worker. Slots are defined on first use, as values are.

use crate::base::{GroupId, IndexVec, RelationId, Slot, Values, WorkerId, index_vec};
use crate::eval::Interner;
use crate::plan::Plan;
use crate::runtime::dataflow::context::Context;
use crate::runtime::dataflow::courier::{Defined, Definition};
use crate::runtime::dataflow::tables::Difference;
use crate::runtime::protocol::Space;
use crate::semiring::{Columnar, Weights, with_semiring};
use crate::store::{Accumulator, Block, Cell, CellAddress, Key};
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Letter {
    from: WorkerId,
    pub to: WorkerId,
    definitions: Vec<Definition>,
    tuples: Vec<(RelationId, Slot, Values)>,
    rows: Vec<Difference>,
    cells: Vec<SentCell>,
}

/// One that has no blocks is gone.
#[derive(Clone, Serialize, Deserialize)]
struct SentCell {
    space: Space,
    group: GroupId,
    key: Key,
    blocks: Vec<(Box<[Slot]>, Weights)>,
}

/// What a letter held, in its receiver's values.
#[derive(Default)]
pub struct Delivery {
    pub rows: Vec<Difference>,
    pub cells: Vec<(Space, CellAddress, Option<Cell>)>,
}

/// What this worker and one other have defined for each other.
#[derive(Clone)]
struct Correspondent {
    defined: Defined,
    sent_slots: IndexVec<RelationId, IndexVec<Slot, bool>>,
    /// For each of their slots, ours.
    slots: IndexVec<RelationId, IndexVec<Slot, Slot>>,
}

pub struct Mail {
    me: WorkerId,
    others: IndexVec<WorkerId, Correspondent>,
    sums: IndexVec<RelationId, Accumulator>,
}

impl Mail {
    pub fn new(plan: &Plan, me: WorkerId, peers: usize) -> Self {
        let relations = plan.relations.len();
        let sent_slots = index_vec![IndexVec::new(); relations];
        let slots = index_vec![IndexVec::new(); relations];
        let others = index_vec![Correspondent { defined: Defined::default(), sent_slots, slots }; peers];
        Self { me, others, sums: plan.relations.iter().map(|_| Accumulator::default()).collect() }
    }

    pub fn blank(&self, to: WorkerId) -> Letter {
        let (definitions, tuples, rows, cells) = Default::default();
        Letter { from: self.me, to, definitions, tuples, rows, cells }
    }

    pub fn add_row(&mut self, letter: &mut Letter, interner: &Interner, row: Difference) {
        if letter.to != self.me {
            for &value in &row.row {
                self.others[letter.to].defined.define(&interner.terms, value, &mut letter.definitions);
            }
        }
        letter.rows.push(row);
    }

    pub fn add_cell(
        &mut self,
        letter: &mut Letter,
        plan: &Plan,
        interner: &Interner,
        (space, address): (Space, CellAddress),
        cell: Option<&Cell>,
    ) {
        let Correspondent { defined, sent_slots, .. } = &mut self.others[letter.to];
        let mut blocks = Vec::new();
        for value in address.key {
            defined.define(&interner.terms, value, &mut letter.definitions);
        }
        for (&relation, block) in
            plan.groups[address.group].relations.iter().zip(cell.into_iter().flat_map(|cell| &cell.blocks))
        {
            let dictionary = &interner.dictionaries[relation];
            let sent = &mut sent_slots[relation];
            sent.resize(dictionary.end(), false);
            for &slot in &block.slots {
                if !std::mem::replace(&mut sent[slot], true) {
                    for &value in dictionary.tuple(slot) {
                        defined.define(&interner.terms, value, &mut letter.definitions);
                    }
                    letter.tuples.push((relation, slot, dictionary.tuple(slot).into()));
                }
            }
            blocks.push((block.slots.clone(), block.weights.clone()));
        }
        letter.cells.push(SentCell { space, group: address.group, key: address.key, blocks });
    }

    pub fn open(&mut self, letter: Letter, plan: &Plan, context: &mut Context) -> Delivery {
        let Letter { from, definitions, tuples, mut rows, cells, .. } = letter;
        let Context { interner, courier, .. } = context;
        if from == self.me {
            return Delivery { rows, cells: Vec::new() };
        }
        courier.learn(&mut interner.terms, from, definitions);
        for value in rows.iter_mut().flat_map(|row| &mut row.row) {
            *value = courier.translate(from, *value);
        }
        for (relation, theirs, tuple) in tuples {
            let slots = &mut self.others[from].slots[relation];
            let tuple = tuple.iter().map(|&value| courier.translate(from, value));
            slots.resize(slots.len().max(theirs.index() + 1), Slot::default());
            slots[theirs] = interner.dictionaries[relation].slot(&tuple.collect::<Values>());
        }
        let cells = cells.into_iter().map(|SentCell { space, group, key, blocks }| {
            let key = key.map(|value| courier.translate(from, value));
            let relations = &plan.groups[group].relations;
            let order =
                plan.groups[group].order(&interner.terms, &key).expect("it had one when it was computed");
            let block = |(&relation, (slots, weights)): (_, &(Box<[Slot]>, Weights))| {
                self.block(plan, interner, from, relation, slots, weights)
            };
            let cell = (!blocks.is_empty()).then(|| Cell {
                key,
                order,
                blocks: relations.iter().zip(&blocks).map(block).collect(),
            });
            (space, CellAddress { group, key }, cell)
        });
        Delivery { rows, cells: cells.collect() }
    }

    /// A block in this worker's slots, which are in another order.
    fn block(
        &mut self,
        plan: &Plan,
        interner: &Interner,
        from: WorkerId,
        relation: RelationId,
        slots: &[Slot],
        weights: &Weights,
    ) -> Block {
        let sums = &mut self.sums[relation];
        let dictionary = &interner.dictionaries[relation];
        let ours = slots.iter().map(|&slot| self.others[from].slots[relation][slot]);
        if plan.relations[relation].weighted {
            with_semiring!(&plan.algebra, semiring => {
                let mut sums = sums.sums(semiring, dictionary);
                ours.zip(Columnar::slice(weights)).for_each(|(slot, weight)| sums.add(slot, weight));
            });
        } else {
            let mut marks = sums.marks(dictionary);
            ours.for_each(|slot| marks.mark(slot));
        }
        sums.finish(&plan.algebra, dictionary)
    }
}
