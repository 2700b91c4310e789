//! Questions about a chart that is up to date. None of them changes it.

use super::evaluator::{Compiled, Evaluator};
use crate::base::{RelationId, Row, Terms, Value, Values};
use crate::eval::{Interner, Stop, Stores};
use crate::proof::Explorer;
use crate::runtime::packed::Sorted;
use crate::runtime::protocol::{Answer, Ask, Question};
use crate::semiring::{Weight, Weights};
use crate::store::{CellAddress, Chart, Order, Stamp};
use chartlog_rules::Term;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub fn answer(
    evaluator: &mut Evaluator,
    shared: &Chart,
    chart: &Chart,
    question: &Question,
) -> Result<Answer, Stop> {
    evaluator.budget.restart();
    let values = evaluator.interner.terms.intern_all(&question.row);
    let Evaluator { interner, budget, compiled, .. } = evaluator;
    let Compiled { plan, cells } = &mut compiled[usize::from(chart.is_unkeyed)];
    let (stores, relation) = (Stores { plan, shared, local: chart }, question.relation);
    if matches!(question.ask, Ask::IsFact) {
        let facts = stores.table(plan.facts[relation]);
        return Ok(Answer::IsFact(values.is_ok_and(|values| facts.find_live(&values).is_some())));
    }
    if matches!(question.ask, Ask::Sorted) {
        return Ok(Answer::Sorted(sorted(interner, stores, relation)));
    }
    let mut list = List { given: values?, last: Values::new(), terms: Vec::new(), weights: Vec::new() };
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
    Ok(Answer::Rows(list.terms, list.weights))
}

fn sorted(interner: &Interner, stores: Stores<'_>, relation: RelationId) -> Sorted {
    let (mut values, mut codes) = (IndexSet::<Value, FxBuildHasher>::default(), Vec::new());
    let (mut weights, mut count) = (Weights::default(), 0);
    let mut push = |row: &[Value], weight| {
        codes.extend(row.iter().map(|&value| values.insert_full(value).0 as u32));
        weights.set(count, weight);
        count += 1;
    };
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
    Sorted::new(values.into_iter().map(|value| interner.terms.term(value)).collect(), codes, weights, count)
}

/// The rows that start with the `given` columns, without those.
struct List {
    given: Values,
    last: Values,
    terms: Vec<Term>,
    weights: Vec<Weight>,
}

impl List {
    fn push(&mut self, terms: &Terms, row: &[Value], weight: Weight) {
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
