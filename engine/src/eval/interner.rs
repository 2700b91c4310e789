//! The numbers that stand for terms and tuples. They mean the same in all the spaces of one worker.

use crate::base::{IndexVec, Item, RelationId, Row, Terms, Unifier, Value, Values};
use crate::plan::Plan;
use crate::semiring::Weight;
use crate::store::{Cell, Dictionary};
use smallvec::smallvec;

pub struct Interner {
    pub terms: Terms,
    pub unifier: Unifier,
    pub dictionaries: IndexVec<RelationId, Dictionary>,
}

impl Interner {
    /// `terms` has the plan's constants.
    pub fn new(plan: &Plan, terms: Terms) -> Self {
        let widths =
            plan.relations.iter().map(|relation| relation.location.as_ref().map_or(0, |at| at.rest.len()));
        Self { terms, unifier: Unifier::default(), dictionaries: widths.map(Dictionary::new).collect() }
    }

    pub fn item(&self, plan: &Plan, row: &Row) -> Item {
        Item { relation: plan.relations[row.relation].name.clone(), row: self.terms.row(&row.values) }
    }

    /// Puts together again the rows that a keyed relation has in a cell.
    pub fn each_row(
        &self,
        plan: &Plan,
        relation: RelationId,
        cell: &Cell,
        each: &mut dyn FnMut(&[Value], Weight),
    ) {
        let location = plan.relations[relation].location.as_ref().expect("the relation is kept in cells");
        let block = &cell.blocks[location.block];
        let mut row: Values = smallvec![Value::NIL; plan.relations[relation].arity];
        for (&column, value) in location.key.iter().zip(cell.key) {
            row[column] = value;
        }
        for (place, &slot) in block.slots.iter().enumerate() {
            for (&column, &value) in location.rest.iter().zip(self.dictionaries[relation].tuple(slot)) {
                row[column] = value;
            }
            each(&row, block.weights.get(place));
        }
    }
}
