//! Rule programs as a database: the language, Soufflé's notation and fact files.

mod aggregates;
#[path = "../support/data.rs"]
mod data;
mod files;
mod functions;
mod souffle;
mod updates;

use chartlog::{Database, Error, Item, Options, Program, RuntimeKind, SemiringKind, Value};
use std::io::Write;
use std::process::{Command, Stdio};
use tempfile::TempDir;

fn options(semiring: SemiringKind) -> Options {
    let mut options = Options::default();
    options.semiring = semiring;
    options
}

/// The embedded runtime, and a dataflow of two workers.
fn runtimes(semiring: SemiringKind) -> [Options; 2] {
    [(RuntimeKind::Embedded, 1), (RuntimeKind::Dataflow, 2)].map(|(runtime, workers)| {
        let mut options = options(semiring);
        options.runtime = Some(runtime);
        options.workers = workers;
        options
    })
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

/// The rows or the error, on which both runtimes must agree.
fn run_under(semiring: SemiringKind, name: &str, text: &str) -> Result<String, Error> {
    let program = Program::from_text(name, text)?;
    let [embedded, dataflow] = runtimes(semiring)
        .map(|options| Database::new(&program, &options).map(|mut database| shown(&program, &mut database)));
    match (&embedded, &dataflow) {
        // Of several faults, each may meet another first.
        (Err(one), Err(other)) => assert_eq!(one.position(), other.position(), "{text}\n{one}\n{other}"),
        _ => assert_eq!(embedded.as_ref().ok(), dataflow.as_ref().ok(), "{text}"),
    }
    embedded
}

/// The rows of `o`, or the error.
fn o(text: &str) -> String {
    run_under(SemiringKind::Boolean, "p.rules", &format!("{text}\n.output o"))
        .unwrap_or_else(|error| error.to_string())
}

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// Standard output and standard error of `chartlog run` in a folder.
fn run(folder: &TempDir, arguments: &[&str], input: &str) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_chartlog"));
    command.current_dir(folder).arg("run").args(arguments);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}
