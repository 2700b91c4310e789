//! Any rule program, on facts that come and go.

mod facts;
mod output;
mod program;
mod value;

pub use program::Program;
pub use value::Value;

use crate::{Encoding, Error, Options, SemiringKind, Term};
use chartlog_engine::semiring::{
    Boolean, Counting, ForestSemiring, Inside, NBest, Semiring, Tropical, Viterbi, ViterbiDerivation, Wide,
};
use chartlog_engine::{Engine, Proofs, Space};
use chartlog_rules::syntax::is_helper;
use std::path::Path;

/// How many derivations the n-best semiring keeps in a database.
const DERIVATIONS: usize = 5;

/// A row of an output that was added, removed or given a new value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change<V = Value> {
    /// The relation.
    pub relation: String,
    /// The row.
    pub row: Vec<Term>,
    /// Its value now, unless it is gone.
    pub value: Option<V>,
}

/// A line of a proof. Those of its antecedents follow it, one level deeper.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProofLine {
    /// 0 for what is proved.
    pub depth: usize,
    /// The relation.
    pub relation: String,
    /// The row.
    pub row: Vec<Term>,
}

/// A program, its facts, and all that follows from them.
///
/// Insertions and removals take effect together at [`Database::commit`].
pub struct Database<V = Value> {
    program: Program,
    kind: Option<SemiringKind>,
    backend: Box<dyn Backend<V>>,
    warnings: Vec<Error>,
}

impl Database {
    /// A database under the semiring that `options` names.
    pub fn new(program: &Program, options: &Options) -> Result<Self, Error> {
        Self::staging(program, options)?.started()
    }

    /// One that starts from the files in a folder, as [`Database::insert_files`] reads them. The program
    /// never runs without them, so it may be one that only its facts bring to an end.
    pub fn from_files(
        program: &Program,
        folder: impl AsRef<Path>,
        encoding: Option<Encoding>,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut database = Self::staging(program, options)?;
        database.insert_files(folder, encoding, &options.limits)?;
        database.started()
    }

    /// Likewise one that starts from some facts: each a relation, a row and any weight.
    pub fn from_facts<'a>(
        program: &Program,
        facts: impl IntoIterator<Item = (&'a str, &'a [Term], Option<f64>)>,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut database = Self::staging(program, options)?;
        facts.into_iter().try_for_each(|(relation, row, weight)| database.insert(relation, row, weight))?;
        database.started()
    }

    /// It takes facts, but has yet to be started.
    fn staging(program: &Program, options: &Options) -> Result<Self, Error> {
        let derivations = |list: &[_]| Value::Derivations(list.to_vec());
        let mut database = match options.semiring {
            SemiringKind::Boolean => Self::start(program, Boolean, |_| Value::True, options),
            SemiringKind::Counting => {
                Self::start(program, Counting, |count| Value::Count(count.clone()), options)
            }
            SemiringKind::Viterbi => Self::start(program, Viterbi, |weight| Value::Weight(*weight), options),
            SemiringKind::Tropical => Self::start(program, Tropical, |cost| Value::Cost(*cost), options),
            SemiringKind::Forest => Self::start(program, ForestSemiring, value::forest, options),
            SemiringKind::ViterbiDerivation => {
                Self::start(program, ViterbiDerivation, move |best| derivations(best.as_slice()), options)
            }
            SemiringKind::NBest => {
                Self::start(program, NBest(DERIVATIONS), move |best| derivations(best), options)
            }
            _ => Self::start(program, Inside, |weight| Value::Weight(*weight), options),
        }?;
        database.kind = Some(options.semiring);
        Ok(database)
    }
}

impl<V: Clone + 'static> Database<V> {
    /// A database under a semiring of the caller's own.
    pub fn with_semiring(
        program: &Program,
        semiring: impl Semiring<Weight = V>,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::start(program, semiring, V::clone, options)?.started()
    }

    fn started(mut self) -> Result<Self, Error> {
        self.apply()?;
        Ok(self)
    }

    fn start<S: Semiring>(
        program: &Program,
        semiring: S,
        convert: impl Fn(&S::Weight) -> V + Send + 'static,
        options: &Options,
    ) -> Result<Self, Error> {
        let options = program.engine_options(options);
        let is_shared = options.local.is_empty();
        let mut engine = Engine::new(program.rules.clone(), semiring, options)?;
        let space = if is_shared { Space::SHARED } else { engine.open() };
        let backend = Box::new(TypedBackend { engine, space, convert });
        Ok(Self { program: program.clone(), kind: None, backend, warnings: Vec::new() })
    }

    /// Stages a fact, or a new weight for one. Without a weight it has the semiring's one.
    /// A value is converted to the declared type of its column.
    pub fn insert(&mut self, relation: &str, row: &[Term], weight: Option<f64>) -> Result<(), Error> {
        self.stage(relation, &self.program.conform(relation, row)?, weight)
    }

    fn stage(&mut self, relation: &str, row: &[Term], weight: Option<f64>) -> Result<(), Error> {
        if let Some(weight) = weight.filter(|weight| !weight.is_finite()) {
            return Err(Error::error(format!("the weight {weight} is not a finite number")));
        }
        self.backend.insert(relation, row, weight.map(Wide::from))
    }

    /// Stages the removal of a fact, which must be there.
    pub fn remove(&mut self, relation: &str, row: &[Term]) -> Result<(), Error> {
        let row = self.program.conform(relation, row)?;
        let removed = self.backend.remove(relation, &row);
        if matches!(removed, Ok(true)) {
            return Ok(());
        }
        let fact = chartlog_engine::Item { relation: relation.into(), row: row.into() };
        Err(self
            .program
            .stated(&fact)
            .or(removed.err())
            .unwrap_or_else(|| Error::error(format!("no fact {fact}"))))
    }

    /// Forgets what is staged.
    pub fn discard(&mut self) {
        self.backend.discard();
    }

    /// Applies what is staged, and lists what that changed in the outputs, sorted. If it passes a
    /// limit, none of it is applied.
    pub fn commit(&mut self) -> Result<Vec<Change<V>>, Error> {
        let mut changes = self.backend.commit()?;
        changes.sort_by(|a, b| (&a.relation, &a.row).cmp(&(&b.relation, &b.row)));
        Ok(changes)
    }

    /// The same without listing the changes, which saves most of the time and memory of a first run.
    pub fn apply(&mut self) -> Result<(), Error> {
        self.backend.apply()
    }

    /// The rows of an output with their values, sorted.
    pub fn rows(&mut self, relation: &str) -> Result<Vec<(Vec<Term>, V)>, Error> {
        let mut rows = Vec::new();
        self.each_row::<Error>(relation, |row, value| {
            rows.push((row.to_vec(), value));
            Ok(())
        })?;
        Ok(rows)
    }

    /// The same one at a time, until `each` fails. It takes little memory, however many there are.
    pub fn each_row<E: From<Error>>(
        &mut self,
        relation: &str,
        mut each: impl FnMut(&[Term], V) -> Result<(), E>,
    ) -> Result<(), E> {
        self.program.check_output(relation, None)?;
        let mut outcome = Ok(());
        self.backend.each_row(relation, &mut |row, value| {
            outcome = each(row, value);
            outcome.is_ok()
        })?;
        outcome
    }

    /// The best proof of a row of an output, or no lines if it has none or they get better
    /// without end. The semiring must be `viterbi`, `tropical`, `boolean` or `counting`.
    pub fn explain(&mut self, relation: &str, row: &[Term]) -> Result<Vec<ProofLine>, Error> {
        use SemiringKind::{Boolean, Counting, Tropical, Viterbi};
        if !matches!(self.kind, Some(Viterbi | Tropical | Boolean | Counting)) {
            return Err(Error::error(
                "a proof can be shown only under the viterbi, tropical, boolean and counting semirings",
            ));
        }
        self.program.check_output(relation, Some(row.len()))?;
        let Proofs { items, proofs } = self.backend.prove(relation, &self.program.conform(relation, row)?)?;
        // The steps are in preorder, so this stack holds the depth of each antecedent that is still to come.
        let mut depths = vec![0];
        let lines = proofs.iter().flat_map(|proof| &proof.steps).map(|step| {
            let depth = depths.pop().unwrap_or(0);
            let item = &items[step.item];
            depths.extend(std::iter::repeat_n(depth + 1, step.antecedents));
            ProofLine { depth, relation: item.relation.to_string(), row: item.row.clone() }
        });
        Ok(lines.filter(|line| !is_helper(&line.relation)).collect())
    }
}

/// An engine, with its semiring hidden.
trait Backend<V>: Send {
    fn insert(&mut self, relation: &str, row: &[Term], weight: Option<Wide>) -> Result<(), Error>;
    fn remove(&mut self, relation: &str, row: &[Term]) -> Result<bool, Error>;
    fn discard(&mut self);
    fn commit(&mut self) -> Result<Vec<Change<V>>, Error>;
    fn apply(&mut self) -> Result<(), Error>;
    /// Goes on while `each` says so.
    fn each_row(&mut self, relation: &str, each: &mut dyn FnMut(&[Term], V) -> bool) -> Result<(), Error>;
    fn prove(&mut self, relation: &str, row: &[Term]) -> Result<Proofs, Error>;
}

struct TypedBackend<S: Semiring, F> {
    engine: Engine<S>,
    space: Space,
    convert: F,
}

impl<S: Semiring, V, F: Fn(&S::Weight) -> V + Send> Backend<V> for TypedBackend<S, F> {
    fn insert(&mut self, relation: &str, row: &[Term], weight: Option<Wide>) -> Result<(), Error> {
        self.engine.check_staged(self.space)?;
        self.engine.insert(self.space, relation, row, weight)
    }

    fn remove(&mut self, relation: &str, row: &[Term]) -> Result<bool, Error> {
        let is_fact = self.engine.contains(self.space, relation, row)?;
        self.engine.remove(self.space, relation, row)?;
        Ok(is_fact)
    }

    fn discard(&mut self) {
        self.engine.discard();
    }

    fn commit(&mut self) -> Result<Vec<Change<V>>, Error> {
        let changes = self.engine.commit()?.into_iter().map(|change| Change {
            relation: change.relation.to_string(),
            row: change.row.to_vec(),
            value: change.new.as_ref().map(&self.convert),
        });
        Ok(changes.collect())
    }

    fn apply(&mut self) -> Result<(), Error> {
        Ok(self.engine.apply()?)
    }

    fn each_row(&mut self, relation: &str, each: &mut dyn FnMut(&[Term], V) -> bool) -> Result<(), Error> {
        self.engine.each_row(self.space, relation, |row, weight| each(row, (self.convert)(weight)))
    }

    fn prove(&mut self, relation: &str, row: &[Term]) -> Result<Proofs, Error> {
        let mut answers = self.engine.best(relation, vec![(self.space, row.to_vec())], 1)?;
        Ok(answers.pop().expect("one answer for the one goal")?)
    }
}
