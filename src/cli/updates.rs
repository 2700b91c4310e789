//! The requests of `run --updates`.

use chartlog::{Change, Database, Error, Program, Term};
use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case", deny_unknown_fields)]
pub enum Update {
    Insert {
        relation: String,
        row: Vec<Value>,
        weight: Option<f64>,
    },
    Remove {
        relation: String,
        row: Vec<Value>,
        /// A row is removed whatever its weight.
        #[serde(rename = "weight")]
        _weight: Option<f64>,
    },
    /// They are read one by one, so that an error can say which it is in.
    Batch {
        updates: Vec<Value>,
    },
}

impl Update {
    /// Applies all of it, or none.
    pub fn apply(self, program: &Program, database: &mut Database) -> Result<Vec<Change>, Error> {
        self.stage(program, database).inspect_err(|_| database.discard())?;
        database.commit()
    }

    fn stage(self, program: &Program, database: &mut Database) -> Result<(), Error> {
        match self {
            Self::Insert { relation, row, weight } => {
                database.insert(&relation, &terms(program, &relation, &row)?, weight)
            }
            Self::Remove { relation, row, .. } => {
                database.remove(&relation, &terms(program, &relation, &row)?)
            }
            Self::Batch { updates } => updates.into_iter().zip(1..).try_for_each(|(update, number)| {
                let staged =
                    super::protocol::read_request(update).and_then(|it: Self| it.stage(program, database));
                staged.map_err(|error| Error::error(format!("update {number} of the batch: {error}")))
            }),
        }
    }
}

/// A string means what it would in a fact file.
fn terms(program: &Program, relation: &str, row: &[Value]) -> Result<Vec<Term>, Error> {
    let term = |(column, value): (usize, &Value)| match value {
        Value::String(text) => program.read_field(relation, column, text),
        _ => {
            let float = || Term::float(value.as_f64().filter(|_| value.is_f64())?);
            let refusal = || {
                Error::error(format!("a column is a string, a float or an integer of 64 bits, not {value}"))
            };
            value.as_i64().map(Term::Int).or_else(float).ok_or_else(refusal)
        }
    };
    row.iter().enumerate().map(term).collect()
}
