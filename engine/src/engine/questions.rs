//! Reading what the workers keep: rows, proofs and cells.

use super::Engine;
use crate::dataflow::Epoch;
use crate::failure::Failure;
use crate::proof::{Graph, Item, Proofs};
use crate::protocol::{Answer, Ask, Question, Space};
use crate::semiring::Semiring;
use chartlog_rules::Term;

/// Rows of one relation, in no particular order.
pub struct Rows<W> {
    terms: Vec<Term>,
    weights: Vec<W>,
}

impl<W> Rows<W> {
    /// Each row, without the columns that were given, and its weight.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[Term], &W)> {
        let width = self.terms.len() / self.weights.len().max(1);
        self.weights.iter().enumerate().map(move |(at, weight)| (&self.terms[at * width..][..width], weight))
    }
}

impl<S: Semiring> Engine<S> {
    /// The rows of a demanded relation that start with `columns`.
    pub fn rows(
        &mut self,
        space: Space,
        relation: &str,
        columns: &[Term],
    ) -> Result<Rows<S::Weight>, Failure> {
        match self.ask_one(space, relation, columns, Ask::Rows)? {
            Answer::Rows(terms, weights) => Ok(Rows { terms, weights: weights.open::<S>() }),
            _ => unreachable!("the answer fits the question"),
        }
    }

    /// For each row, in its space, up to `count` derivations, best first. The workers search at
    /// the same time. The semiring must be one that picks the best, or one without weights.
    pub fn best(
        &mut self,
        relation: &str,
        rows: Vec<(Space, Vec<Term>)>,
        count: usize,
    ) -> Result<Vec<Result<Proofs, Failure>>, Failure> {
        self.search(relation, rows, &Ask::Best(count))
    }

    /// The same, but of derivations that multiply the same sequence of marked facts, only the best.
    /// Each mark is an input, and the columns by which its facts are compared.
    pub fn best_distinct(
        &mut self,
        relation: &str,
        rows: Vec<(Space, Vec<Term>)>,
        count: usize,
        marks: &[(&str, std::ops::Range<usize>)],
    ) -> Result<Vec<Result<Proofs, Failure>>, Failure> {
        let marks = marks.iter().map(|(input, columns)| (self.id(input), columns.clone())).collect();
        self.search(relation, rows, &Ask::Distinct(count, marks))
    }

    fn search(
        &mut self,
        relation: &str,
        rows: Vec<(Space, Vec<Term>)>,
        ask: &Ask,
    ) -> Result<Vec<Result<Proofs, Failure>>, Failure> {
        let relation = self.id(relation);
        let questions =
            rows.into_iter().map(|(space, row)| Question { space, relation, row, ask: ask.clone() });
        Ok(self.ask(questions.collect())?.into_iter().map(|answer| answer.map(proofs)).collect())
    }

    /// Derivations of a row, drawn in proportion to their weights. The semiring must be the inside one.
    pub fn sample(
        &mut self,
        space: Space,
        relation: &str,
        row: &[Term],
        count: usize,
        seed: u64,
    ) -> Result<Proofs, Failure> {
        self.ask_one(space, relation, row, Ask::Sample { count, seed }).map(proofs)
    }

    /// All the derivations of a row.
    pub fn graph(&mut self, space: Space, relation: &str, row: &[Term]) -> Result<Graph, Failure> {
        match self.ask_one(space, relation, row, Ask::Graph)? {
            Answer::Graph(graph) => Ok(graph),
            _ => unreachable!("the answer fits the question"),
        }
    }

    /// The cells of a space that the last update computed: the key of each, under one of its relations.
    pub fn computed(&mut self, space: Space) -> Result<Vec<Item>, Failure> {
        match self
            .ask(vec![Question { space, relation: 0, row: Vec::new(), ask: Ask::Computed }])?
            .swap_remove(0)?
        {
            Answer::Items(items) => Ok(items),
            _ => unreachable!("the answer fits the question"),
        }
    }

    fn ask_one(&mut self, space: Space, relation: &str, row: &[Term], ask: Ask) -> Result<Answer, Failure> {
        self.ask(vec![Question { space, relation: self.id(relation), row: row.to_vec(), ask }])?
            .swap_remove(0)
    }

    fn ask(&mut self, questions: Vec<Question>) -> Result<Vec<Result<Answer, Failure>>, Failure> {
        let mut requests = vec![self.request(); self.peers];
        for (place, question) in questions.into_iter().enumerate() {
            assert!(
                self.facts.is_settled(question.space) || self.shared[question.relation],
                "a local relation is read in a space that is open"
            );
            requests[self.owner(question.space)].questions.push((place, question));
        }
        let requests =
            requests.into_iter().enumerate().filter(|(_, request)| !request.questions.is_empty()).collect();
        let mut answers: Vec<_> = self
            .exchange(Epoch { facts: Vec::new(), requests })?
            .into_iter()
            .flat_map(|reply| reply.answers)
            .collect();
        answers.sort_by_key(|(place, _)| *place);
        Ok(answers.into_iter().map(|(_, answer)| answer.map_err(|fault| self.failure(fault))).collect())
    }
}

fn proofs(answer: Answer) -> Proofs {
    let Answer::Proofs(proofs) = answer else { unreachable!("the answer fits the question") };
    proofs
}
