//! Questions about a chart that is up to date. None of them changes it.

use super::packed::Sorted;
use super::protocol::{Answer, Ask, Question};
use crate::base::{Budget, RelationId, Row, Terms, Value, Values};
use crate::eval::{CellEvaluator, Interner, Stop, Stores};
use crate::proof::Explorer;
use crate::semiring::{Weight, Weights};
use crate::store::{CellAddress, Order, Stamp};
use chartlog_rules::Term;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub fn answer(
    interner: &mut Interner,
    budget: &mut Budget,
    cells: &mut CellEvaluator,
    stores: Stores<'_>,
    question: &Question,
) -> Result<Answer, Stop> {
    budget.restart();
    let plan = stores.plan;
    let relation = question.relation;
    let values = interner.terms.intern_all(&question.row);
    if matches!(question.ask, Ask::IsFact) {
        let facts = stores.table(plan.facts[relation]);
        return Ok(Answer::IsFact(values.is_ok_and(|values| facts.find_live(&values).is_some())));
    }
    if matches!(question.ask, Ask::Sorted) {
        return Ok(Answer::Sorted(sorted(interner, stores, relation)));
    }
    let mut list = List::new(values?);
    if !matches!(question.ask, Ask::Rows) {
        let mut explorer = Explorer::new(interner, budget, stores, Row { relation, values: list.given });
        explorer.names_derived = !matches!(question.ask, Ask::BestFacts(_));
        return match question.ask {
            Ask::Best(count) | Ask::BestFacts(count) => explorer.best(count).map(Answer::Proofs),
            Ask::Distinct(count, ref marks) => explorer.best_distinct(count, marks).map(Answer::Proofs),
            Ask::Sample { count, seed } => explorer.sample(count, seed).map(Answer::Proofs),
            _ => explorer.graph().map(Answer::Graph),
        };
    }
    match &plan.relations[relation].location {
        None => {
            let table = stores.table(relation);
            for (id, row) in table.rows(Stamp::LIVE) {
                list.push(&interner.terms, row, table.weight(id));
            }
        }
        Some(location) if plan.groups[location.group].view => {
            let given = &list.given[..list.given.len().min(location.key.len())];
            let key = std::array::from_fn(|column| given.get(column).copied().unwrap_or(Value::NIL));
            let address = CellAddress { group: location.group, key };
            if let Some(cell) = cells.compute(interner, budget, stores, address, Order::default())? {
                interner.each_row(plan, relation, &cell, &mut |row, weight| {
                    list.push(&interner.terms, row, weight)
                });
            }
        }
        Some(_) => {
            for cell in stores.directory(relation).cells() {
                interner.each_row(plan, relation, cell, &mut |row, weight| {
                    list.push(&interner.terms, row, weight)
                });
            }
        }
    }
    Ok(list.finish())
}

fn sorted(interner: &Interner, stores: Stores<'_>, relation: RelationId) -> Sorted {
    let mut sorter = Sorter::default();
    let mut push = |row: &[Value], weight| sorter.push(row, weight);
    if stores.plan.relations[relation].location.is_some() {
        for cell in stores.directory(relation).cells() {
            interner.each_row(stores.plan, relation, cell, &mut push);
        }
    } else {
        let table = stores.table(relation);
        for (id, row) in table.rows(Stamp::LIVE) {
            push(row, table.weight(id));
        }
    }
    sorter.finish(&interner.terms)
}

/// Gathers rows to be sorted.
#[derive(Default)]
pub struct Sorter {
    values: IndexSet<Value, FxBuildHasher>,
    codes: Vec<u32>,
    weights: Weights,
    count: usize,
}

impl Sorter {
    pub fn push(&mut self, row: &[Value], weight: Weight) {
        self.codes.extend(row.iter().map(|&value| self.values.insert_full(value).0 as u32));
        self.weights.set(self.count, weight);
        self.count += 1;
    }

    pub fn finish(self, terms: &Terms) -> Sorted {
        Sorted::new(
            self.values.into_iter().map(|value| terms.term(value)).collect(),
            self.codes,
            self.weights,
            self.count,
        )
    }
}

/// The rows that start with the `given` columns, without those.
pub struct List {
    given: Values,
    last: Values,
    terms: Vec<Term>,
    weights: Vec<Weight>,
}

impl List {
    pub fn new(given: Values) -> Self {
        Self { given, last: Values::new(), terms: Vec::new(), weights: Vec::new() }
    }

    pub fn finish(self) -> Answer {
        Answer::Rows(self.terms, self.weights)
    }

    pub fn push(&mut self, terms: &Terms, row: &[Value], weight: Weight) {
        let Some(rest) = row.strip_prefix(&self.given[..]) else { return };
        for (column, &value) in rest.iter().enumerate() {
            // Neighbouring rows often have a column in common, which need not be built twice.
            let is_repeated = self.last.get(column) == Some(&value);
            let above = is_repeated.then(|| self.terms[self.terms.len() - rest.len()].clone());
            self.terms.push(above.unwrap_or_else(|| terms.term(value)));
        }
        self.last = rest.into();
        self.weights.push(weight);
    }
}
