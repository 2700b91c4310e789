//! Questions to the dataflow runtime. Every worker is asked each one, and gives its part of the answer, if any.
//!
//! The rows of a table are read where they are. A proof or a view needs all the rows of its space in one
//! place, so those are gathered on the space's worker for as long as the question takes.

use super::member::Member;
use super::tables::Difference;
use crate::base::{Fault, Item, RelationId, Row, Value, Values};
use crate::eval::{Stop, Stores};
use crate::plan::Side;
use crate::runtime::answers::{List, Sorter, answer};
use crate::runtime::protocol::{Answer, Ask, Question, Space};
use crate::semiring::Weight;
use std::collections::BTreeSet;
use std::time::Duration;
use timely::worker::Worker;

pub type Part = Option<Result<Answer, Fault>>;

impl Member {
    pub fn ask(&mut self, worker: &mut Worker, questions: &[Question], spent: Duration) -> Vec<Part> {
        let wanted: BTreeSet<(Space, RelationId)> =
            questions.iter().flat_map(|question| self.to_gather(question)).collect();
        if !wanted.is_empty() {
            let mut rows = Vec::new();
            for &(space, relation) in &wanted {
                let to = space.owner(worker.peers());
                self.rows(space, relation, &[], &mut |row, weight| {
                    rows.push((to, Difference { relation, row: row.into(), weight, is_added: true }))
                });
            }
            let rows = self.cells.gather(worker, rows);
            self.cells.replica.borrow_mut().follow(&self.context.borrow().interner.terms, rows);
        }
        self.context.borrow_mut().budget.begin(spent);
        let parts = questions.iter().map(|question| self.answer(worker, question)).collect();
        self.cells.replica.borrow_mut().undo(&self.context.borrow().interner.terms);
        parts
    }

    /// The local dataflow that has a space's rows.
    fn flow_of(&self, space: Space) -> usize {
        usize::from(self.cells.replica.borrow().is_unkeyed(space))
    }

    /// Whether a question is answered from a chart, on one worker.
    fn needs_chart(&self, question: &Question) -> bool {
        match question.ask {
            Ask::IsFact | Ask::Computed => false,
            Ask::Rows | Ask::Sorted => {
                self.local[self.flow_of(question.space)].plan.relations[question.relation].location.is_some()
            }
            _ => true,
        }
    }

    /// The tables that a question needs in that chart, and of which there is no copy.
    fn to_gather(&self, question: &Question) -> Vec<(Space, RelationId)> {
        let local = &self.local[self.flow_of(question.space)];
        let plan = &local.plan;
        let asked = &local.plan.relations[question.relation];
        let mut tables = match question.ask {
            _ if !self.needs_chart(question) => return Vec::new(),
            Ask::Rows | Ask::Sorted => asked
                .clauses
                .iter()
                .flat_map(|&id| &plan.clauses[id].atoms)
                .map(|atom| atom.relation)
                .collect(),
            _ if asked.shared => plan.tables(Side::Shared),
            _ => plan.tables(Side::Local),
        };
        tables.retain(|id| {
            plan.relations[*id].location.is_none()
                && !local.copied.contains(id)
                && !self.shared.copied.contains(id)
        });
        tables
            .into_iter()
            .map(|id| (if plan.relations[id].shared { Space::SHARED } else { question.space }, id))
            .collect()
    }

    /// Visits this worker's rows of a table that start with `given`. Those of a local table have their space first.
    fn rows(
        &mut self,
        space: Space,
        relation: RelationId,
        given: &[Value],
        each: &mut dyn FnMut(&[Value], Weight),
    ) {
        let is_shared = self.shared.plan.relations[relation].shared;
        let (space, at) = (if is_shared { Space::SHARED } else { space }, self.flow_of(space));
        let own: Values = (!is_shared)
            .then(|| space.value(&mut self.context.borrow_mut().interner.terms))
            .into_iter()
            .collect();
        let flow = if is_shared { &mut self.shared } else { &mut self.local[at] };
        let prefix = [&own, given].concat();
        if !flow.plan.relations[relation].input {
            return flow.tables.rows(relation, &prefix, each);
        }
        self.facts.all(&flow.plan, space, &own, false, &mut |fact| {
            if fact.relation == relation && fact.row.starts_with(&prefix) {
                each(&fact.row, fact.weight);
            }
        });
    }

    fn answer(&mut self, worker: &Worker, question: &Question) -> Part {
        let space = question.space;
        let relation = question.relation;
        let plan = self.local[self.flow_of(question.space)].plan.clone();
        let is_shared = plan.relations[relation].shared;
        if self.needs_chart(question) {
            let owner = if is_shared { Space::SHARED } else { space }.owner(worker.peers());
            return (owner == worker.index()).then(|| self.answer_from_chart(question));
        }
        let shared = self.context.clone();
        let given = self.context.borrow_mut().interner.terms.intern_all(&question.row);
        let skipped = usize::from(!is_shared);
        Some(Ok(match (&question.ask, given) {
            (Ask::IsFact, given) => {
                Answer::IsFact(given.is_ok_and(|row| self.facts.contains(space, plan.facts[relation], &row)))
            }
            (_, Err(halt)) => return Some(Err(Fault { halt, rule: None, antecedents: Vec::new() })),
            (Ask::Rows, Ok(given)) => {
                let mut list = List::new(given.clone());
                self.rows(space, relation, &given, &mut |row, weight| {
                    list.push(&shared.borrow().interner.terms, &row[skipped..], weight)
                });
                list.finish()
            }
            (Ask::Sorted, _) => {
                let mut sorter = Sorter::default();
                self.rows(space, relation, &[], &mut |row, weight| sorter.push(&row[skipped..], weight));
                Answer::Sorted(sorter.finish(&shared.borrow().interner.terms))
            }
            _ => Answer::Items(self.computed(space)),
        }))
    }

    fn answer_from_chart(&self, question: &Question) -> Result<Answer, Fault> {
        let at = self.flow_of(question.space);
        let replica = &mut *self.cells.replica.borrow_mut();
        let context = &mut *self.context.borrow_mut();
        let (plan, kernels) = &mut replica.plans[at];
        let local = replica.spaces.get(&question.space).unwrap_or(&replica.shared);
        answer(
            &mut context.interner,
            &mut context.budget,
            kernels,
            Stores { plan, shared: &replica.shared, local },
            question,
        )
        .map_err(|stop| {
            let Stop::Halt(halt) = stop else { unreachable!("only a limit ends a question") };
            Fault {
                halt,
                rule: context.budget.blame.clause.and_then(|id| plan.clauses[id].rule),
                antecedents: Vec::new(),
            }
        })
    }

    fn computed(&self, space: Space) -> Vec<Item> {
        let replica = self.cells.replica.borrow();
        let plan = &self.shared.plan;
        let rows = replica.computed.iter().filter(|(other, _)| *other == space).map(|(_, address)| {
            let group = &plan.groups[address.group];
            Row { relation: group.relations[0], values: address.key[..group.key_width].into() }
        });
        rows.map(|row| self.context.borrow().interner.item(plan, &row)).collect()
    }
}
