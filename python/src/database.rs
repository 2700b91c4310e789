//! Rule programs, and what follows from their facts.

use crate::error::{self, OrRaise};
use crate::interrupt::Interruptible;
use crate::options::{self, Options};
use crate::results::Count;
use crate::term;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use std::path::PathBuf;

type Row<'py> = Bound<'py, PyTuple>;
type Fact<'py> = FactOf<Bound<'py, PyAny>>;
type FactOf<T> = (String, Vec<T>, Option<f64>);

fn read(facts: Vec<Fact<'_>>) -> PyResult<Vec<FactOf<chartlog::Term>>> {
    facts.into_iter().map(|(relation, row, weight)| Ok((relation, term::row(&row)?, weight))).collect()
}

#[pyclass(frozen)]
pub struct Program(chartlog::Program);

#[pymethods]
impl Program {
    #[new]
    fn new(name: &str, text: &str) -> PyResult<Self> {
        chartlog::Program::from_text(name, text).map(Self).or_raise()
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        chartlog::Program::load(path).map(Self).or_raise()
    }

    fn source(&self) -> (&str, &str) {
        (self.0.name(), self.0.text())
    }

    fn inputs(&self) -> Vec<(&str, usize)> {
        self.0.inputs().collect()
    }

    fn outputs(&self) -> Vec<&str> {
        self.0.outputs().collect()
    }

    fn column_names(&self, relation: &str) -> PyResult<Vec<Option<&str>>> {
        self.0.column_names(relation).or_raise()
    }

    fn expects_floats(&self, relation: &str, column: usize) -> bool {
        self.0.expects_floats(relation, column)
    }
}

#[derive(IntoPyObject)]
enum Value {
    Truth(bool),
    Number(f64),
    Count(Count),
    Text(String),
}

fn value(value: chartlog::Value) -> Value {
    match value {
        chartlog::Value::True => Value::Truth(true),
        chartlog::Value::Weight(weight) => Value::Number(weight.to_f64()),
        chartlog::Value::Cost(cost) => Value::Number(cost),
        chartlog::Value::Count(count) => Value::Count(Count(count)),
        other => Value::Text(other.to_string()),
    }
}

#[pyclass(frozen)]
pub struct Database(Interruptible<chartlog::Database>);

#[pymethods]
impl Database {
    #[new]
    fn new(
        py: Python<'_>,
        program: &Program,
        folder: Option<PathBuf>,
        facts: Vec<Fact<'_>>,
        given: Options,
    ) -> PyResult<Self> {
        let options = options::engine(given)?;
        let facts = read(facts)?;
        let facts = facts.iter().map(|(relation, row, weight)| (&**relation, &**row, *weight));
        let database = || match &folder {
            Some(folder) => chartlog::Database::from_files(&program.0, folder, None, &options),
            None => chartlog::Database::from_facts(&program.0, facts, &options),
        };
        Interruptible::new(py, &options.interrupt, database).map(Self)
    }

    /// Removes and then inserts, all or nothing.
    fn update<'py>(
        &self,
        py: Python<'py>,
        insert: Vec<Fact<'py>>,
        remove: Vec<Fact<'py>>,
    ) -> PyResult<Vec<(String, Row<'py>, Option<Value>)>> {
        let insert = read(insert)?;
        let remove = read(remove)?;
        let changes = self.0.long(py, |database| {
            for (relation, row, _) in &remove {
                database.remove(relation, row).inspect_err(|_| database.discard())?;
            }
            for (relation, row, weight) in &insert {
                database.insert(relation, row, *weight).inspect_err(|_| database.discard())?;
            }
            database.commit()
        })?;
        let change = |it: chartlog::Change| Ok((it.relation, term::tuple(py, &it.row)?, it.value.map(value)));
        changes.into_iter().map(change).collect()
    }

    fn take_warnings(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.0.long(py, |database| Ok(database.take_warnings().iter().map(error::text).collect()))
    }

    fn write_files(&self, py: Python<'_>, folder: PathBuf) -> PyResult<String> {
        self.0.long(py, |database| database.write_files(&folder))
    }

    fn rows<'py>(&self, py: Python<'py>, relation: &str) -> PyResult<Vec<(Row<'py>, Value)>> {
        let rows = self.0.long(py, |database| database.rows(relation))?;
        rows.into_iter().map(|(row, each)| Ok((term::tuple(py, &row)?, value(each)))).collect()
    }

    fn explain<'py>(
        &self,
        py: Python<'py>,
        relation: &str,
        row: Vec<Bound<'py, PyAny>>,
    ) -> PyResult<Vec<(usize, String, Row<'py>)>> {
        let row = term::row(&row)?;
        let lines = self.0.long(py, |database| database.explain(relation, &row))?;
        lines.into_iter().map(|line| Ok((line.depth, line.relation, term::tuple(py, &line.row)?))).collect()
    }
}
