//! The engine's public methods.

use super::handle::{Handle, describe};
use super::options::Options;
use super::watched::Change;
use crate::base::{Failure, Graph, Item, Refusable, Work};
use crate::proof::{Mark, Proofs};
use crate::runtime::{Answer, Ask, Presence, Question, Space};
use crate::semiring::{Algebra, Semiring, Weight, Wide};
use chartlog_rules::{Diagnostic, Program, Term};
use std::ops::Range;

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

/// For each row that was asked about, its derivations, or the limit that the search for them passed.
type Searches = Refusable<Vec<Refusable<Proofs>>>;

/// A program that runs under a semiring.
///
/// Facts are staged with [`Engine::insert`] and [`Engine::remove`], and take effect together at
/// [`Engine::commit`]. Methods that read a relation panic if the program has none of that name.
pub struct Engine<S: Semiring> {
    handle: Handle,
    one: S::Weight,
}

impl<S: Semiring> Engine<S> {
    /// Compiles a program and starts its workers.
    pub fn new(program: Program, semiring: S, options: Options) -> Result<Self, Diagnostic> {
        Ok(Self { one: semiring.one(), handle: Handle::new(program, Algebra::of(semiring), options)? })
    }

    /// How a program would run, for people to read. Nothing is started.
    pub fn plan(program: Program, semiring: S, options: &Options) -> Result<String, Diagnostic> {
        describe(program, Algebra::of(semiring), options)
    }

    /// The program.
    pub fn program(&self) -> &Program {
        &self.handle.setup.program
    }

    /// How much has been computed so far.
    pub fn work(&self) -> Work {
        self.handle.work
    }

    /// Stages a new space, without local facts. Spaces are dealt out to the workers in turn.
    pub fn open(&mut self) -> Space {
        self.handle.staged.open()
    }

    /// Stages the retraction of a space and all its facts.
    pub fn close(&mut self, space: Space) {
        self.handle.staged.close(space);
    }

    /// Stages a fact, or a new weight for one. A weight that the semiring takes as zero removes it.
    pub fn insert(
        &mut self,
        space: Space,
        relation: &str,
        row: impl AsRef<[Term]>,
        weight: Option<Wide>,
    ) -> Result<(), Diagnostic> {
        self.handle.stage(space, relation, row.as_ref(), Presence::Present(weight))
    }

    /// Stages the retraction of a fact, if there is one.
    pub fn remove(
        &mut self,
        space: Space,
        relation: &str,
        row: impl AsRef<[Term]>,
    ) -> Result<(), Diagnostic> {
        self.handle.stage(space, relation, row.as_ref(), Presence::Absent)
    }

    /// Fails if the facts that are staged for a space already pass the limit on a chart.
    pub fn check_staged(&mut self, space: Space) -> Refusable<()> {
        self.handle.check_staged(space)
    }

    /// Whether a row is a fact, counting what is staged.
    pub fn contains(&mut self, space: Space, relation: &str, row: &[Term]) -> Result<bool, Diagnostic> {
        self.handle.contains(space, relation, row)
    }

    /// Forgets what is staged.
    pub fn discard(&mut self) {
        self.handle.discard();
    }

    /// Applies all that is staged, or if that fails, none of it.
    pub fn commit(&mut self) -> Refusable<Vec<Change<S::Weight>>> {
        let changes = self.handle.commit(false, true)?.changes.into_iter();
        let typed = |weight: Option<Weight>| weight.map(|weight| weight.typed(&self.one).clone());
        let changes = changes.map(|Change { space, relation, row, old, new }| Change {
            space,
            relation,
            row,
            old: typed(old),
            new: typed(new),
        });
        Ok(changes.collect())
    }

    /// The same without listing the changes, which costs far less when they are many.
    pub fn apply(&mut self) -> Refusable<()> {
        self.handle.commit(false, false).map(drop)
    }

    /// Brings up to date in a space the weights of the relations that are [deferred](crate::Demand::Deferred).
    /// What that changes is not listed, and what is staged stays so.
    pub fn catch_up(&mut self, space: Space) -> Refusable<()> {
        self.handle.catch_up(space)
    }

    /// Applies what is staged space by space, and lists the spaces that failed and are as they
    /// were. If a shared fact is staged, any failure is one of all.
    pub fn commit_each(&mut self) -> Refusable<Vec<(Space, Failure)>> {
        Ok(self.handle.commit(true, false)?.failures)
    }

    /// The weight of a row of a watched relation.
    pub fn weight(&self, space: Space, relation: &str, row: &[Term]) -> Option<&S::Weight> {
        Some(self.handle.weight(space, relation, row)?.typed(&self.one))
    }

    /// The rows of a demanded relation that start with `columns`.
    pub fn rows(&mut self, space: Space, relation: &str, columns: &[Term]) -> Refusable<Rows<S::Weight>> {
        let Answer::Rows(terms, weights) = self.ask(space, relation, columns, Ask::Rows)? else { mismatch() };
        Ok(Rows { terms, weights: weights.iter().map(|weight| weight.typed(&self.one).clone()).collect() })
    }

    /// Visits the rows of a demanded relation that is not a view, in order, until `each` says to stop.
    pub fn each_row(
        &mut self,
        space: Space,
        relation: &str,
        mut each: impl FnMut(&[Term], &S::Weight) -> bool,
    ) -> Result<(), Diagnostic> {
        self.handle.each_row(space, relation, &mut |row, weight| each(row, weight.typed(&self.one)))
    }

    /// For each row, in its space, up to `count` derivations, best first. The workers search at
    /// the same time. The semiring must be one that picks the best, or one without weights.
    pub fn best(&mut self, relation: &str, rows: Vec<(Space, Vec<Term>)>, count: usize) -> Searches {
        search(&mut self.handle, relation, rows, &Ask::Best(count))
    }

    /// The same, with a blank for each item that is not a fact. The others can be far larger.
    pub fn best_facts(&mut self, relation: &str, rows: Vec<(Space, Vec<Term>)>, count: usize) -> Searches {
        search(&mut self.handle, relation, rows, &Ask::BestFacts(count))
    }

    /// Like [`Engine::best`], but of derivations that multiply the same sequence of marked facts, only the best.
    /// Each mark is an input, and the columns by which its facts are compared.
    pub fn best_distinct(
        &mut self,
        relation: &str,
        rows: Vec<(Space, Vec<Term>)>,
        count: usize,
        marks: &[(&str, Range<usize>)],
    ) -> Searches {
        let mark = |(input, columns)| Mark { relation: self.handle.id(input), columns };
        let ask = Ask::Distinct(count, marks.iter().cloned().map(mark).collect());
        search(&mut self.handle, relation, rows, &ask)
    }

    /// Derivations of a row, drawn in proportion to their weights. The semiring must be the inside one.
    pub fn sample(
        &mut self,
        space: Space,
        relation: &str,
        row: &[Term],
        count: usize,
        seed: u64,
    ) -> Refusable<Proofs> {
        self.ask(space, relation, row, Ask::Sample { count, seed }).map(proofs)
    }

    /// All the derivations of a row.
    pub fn graph(&mut self, space: Space, relation: &str, row: &[Term]) -> Refusable<Graph> {
        let Answer::Graph(graph) = self.ask(space, relation, row, Ask::Graph)? else { mismatch() };
        Ok(graph)
    }

    /// The cells of a space that the last update computed: the key of each, under one of its relations.
    pub fn computed(&mut self, space: Space) -> Refusable<Vec<Item>> {
        let answer = self.handle.ask_one(space, 0.into(), &[], Ask::Computed)?;
        let Answer::Items(items) = answer else { mismatch() };
        Ok(items)
    }

    fn ask(&mut self, space: Space, relation: &str, row: &[Term], ask: Ask) -> Refusable<Answer> {
        self.handle.ask_one(space, self.handle.id(relation), row, ask)
    }
}

fn search(handle: &mut Handle, relation: &str, rows: Vec<(Space, Vec<Term>)>, ask: &Ask) -> Searches {
    let relation = handle.id(relation);
    let questions = rows.into_iter().map(|(space, row)| Question { space, relation, row, ask: ask.clone() });
    Ok(handle.ask(questions.collect())?.into_iter().map(|answer| answer.map(proofs)).collect())
}

fn proofs(answer: Answer) -> Proofs {
    let Answer::Proofs(proofs) = answer else { mismatch() };
    proofs
}

fn mismatch() -> ! {
    unreachable!("the answer fits the question")
}
