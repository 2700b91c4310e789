//! Rule programs as a database: the language, Soufflé's notation and fact files.

mod aggregates;
mod functions;

use chartlog::{Database, Error, Item, Options, Program, SemiringKind, Value};

fn options(semiring: SemiringKind) -> Options {
    let mut options = Options::default();
    options.semiring = semiring;
    options
}

/// Every row of the outputs, as `run` prints it but without the full stops.
fn shown(program: &Program, database: &mut Database) -> String {
    let mut lines = Vec::new();
    for relation in program.outputs() {
        for (row, value) in database.rows(relation).unwrap() {
            let item = Item { relation: relation.into(), row };
            lines.push(if value == Value::True { item.to_string() } else { format!("{value} :: {item}") });
        }
    }
    lines.join(" ")
}

fn run_under(semiring: SemiringKind, name: &str, text: &str) -> Result<String, Error> {
    let program = Program::from_text(name, text)?;
    Ok(shown(&program, &mut Database::new(&program, &options(semiring))?))
}

/// The rows of `o`, or the error.
fn o(text: &str) -> String {
    run_under(SemiringKind::Boolean, "p.rules", &format!("{text}\n.output o"))
        .unwrap_or_else(|error| error.to_string())
}
