//! `chartlog run`

use super::flags::EngineFlags;
use super::output::{Outcome, plain, remark, report, say};
use super::protocol::{read_request, serve};
use super::runtime::RuntimeFlags;
use super::updates::Update;
use chartlog::{Database, Error, Options, Program, ProofLine, SemiringKind, Term, Value};
use chartlog_engine::Item;
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// A .rules file, or a .dl file in Soufflé's notation
    program: PathBuf,
    /// A folder with NAME.facts, NAME.csv or NAME.tsv for each input
    #[arg(long, value_name = "DIR")]
    facts: Option<PathBuf>,
    /// Writes NAME.csv in this folder for each output, in place of printing them
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Then takes insertions, removals and batches of them as JSON lines, and answers each with what changed
    #[arg(long)]
    updates: bool,
    /// Prints the best proof of a fact, such as 'path(a, c)', in place of the outputs
    #[arg(long, value_name = "FACT", conflicts_with_all = ["updates", "output"])]
    explain: Option<String>,
    #[command(flatten)]
    flags: EngineFlags,
    #[command(flatten)]
    runtime: RuntimeFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let source = arguments.flags.read_rules(&arguments.program)?;
    let program = Program::from_text(source.name(), source.text())?;
    let mut options = arguments.flags.options();
    options.semiring = arguments.flags.semiring.unwrap_or(SemiringKind::Boolean);
    let semiring = options.semiring.to_string();
    let terms = || vec![("program", program.text().to_owned()), ("semiring", semiring)];
    arguments.runtime.choose(&mut options, |options| program.plan(options))?;
    arguments.runtime.cluster.join(&mut options, arguments.flags.encoding, terms)?;
    if let Some(fact) = &arguments.explain {
        return explain(arguments, &program, options, fact);
    }
    let mut database = arguments.evaluate(&program, &options)?;
    match &arguments.output {
        Some(folder) => write(folder, &mut database, !arguments.updates)?,
        // Standard output is then for the replies alone.
        None if arguments.updates => {}
        None => print(&program, &mut database, arguments.flags.json)?,
    }
    if arguments.updates {
        serve(&arguments.flags, |request, reply| {
            let changes = read_request::<Update>(request)?.apply(&program, &mut database)?;
            reply["changes"] =
                changes.iter().map(|it| record(&it.relation, &it.row, it.value.as_ref())).collect();
            Ok(())
        })?;
        if let Some(folder) = &arguments.output {
            write(folder, &mut database, false)?;
        }
    }
    Ok(())
}

impl Arguments {
    fn evaluate(&self, program: &Program, options: &Options) -> Result<Database, Error> {
        let Some(folder) = &self.facts else { return Database::new(program, options) };
        let mut database = Database::from_files(program, folder, self.flags.encoding, options)?;
        database.take_warnings().iter().for_each(report);
        Ok(database)
    }
}

fn write(folder: &Path, database: &mut Database, may_print: bool) -> Outcome {
    match database.write_files(folder)?.strip_suffix('\n') {
        Some(printed) if may_print => say(plain(printed))?,
        Some(printed) => remark(plain(printed)),
        None => {}
    }
    Ok(())
}

fn print(program: &Program, database: &mut Database, as_json: bool) -> Outcome {
    let mut lines = Vec::new();
    let flush = |lines: &mut Vec<String>| say(plain(&std::mem::take(lines).join("\n")));
    for relation in program.outputs() {
        database.each_row(relation, |row, value| {
            lines.push(match value {
                _ if as_json => record(relation, row, Some(&value)).to_string(),
                Value::True => format!("{}.", item(relation, row)),
                Value::Derivations(_) | Value::Forest(_) => format!("{}\t{value}", item(relation, row)),
                _ => format!("{value} :: {}.", item(relation, row)),
            });
            if lines.len() < 1000 { Ok(()) } else { flush(&mut lines) }
        })?;
    }
    if lines.is_empty() { Ok(()) } else { flush(&mut lines) }
}

fn item(relation: &str, row: &[Term]) -> Item {
    Item { relation: relation.into(), row: row.to_vec() }
}

fn columns(row: &[Term]) -> serde_json::Value {
    let column = |term: &Term| match term {
        Term::Int(value) => json!(value),
        Term::Float(value) if value.get().is_finite() => json!(value.get()),
        Term::Symbol(text) => json!(text),
        other => json!(other.to_string()),
    };
    row.iter().map(column).collect()
}

/// A number that JSON cannot hold, such as a count or an infinity, is a string.
fn record(relation: &str, row: &[Term], value: Option<&Value>) -> serde_json::Value {
    let value = value.map(|value| match value {
        Value::True => json!(true),
        Value::Weight(weight) if weight.to_f64().is_normal() => json!(weight.to_f64()),
        Value::Cost(cost) if cost.is_finite() => json!(cost),
        other => json!(other.to_string()),
    });
    json!({"relation": relation, "row": columns(row), "value": value})
}

fn explain(arguments: &Arguments, program: &Program, mut options: Options, fact: &str) -> Outcome {
    /// Deeper lines are indented no further, which keeps a long proof linear in size.
    const INDENTS: usize = 100;
    let Item { relation, row } = program.read_fact("--explain", fact)?;
    if !matches!(options.semiring, SemiringKind::Boolean | SemiringKind::Counting | SemiringKind::Tropical) {
        options.semiring = SemiringKind::Viterbi;
    }
    let mut database = arguments.evaluate(&program.with_output(&relation)?, &options)?;
    let lines = database.explain(&relation, &row)?;
    let value =
        database.rows(&relation)?.into_iter().find(|(other, _)| *other == row).map(|(_, value)| value);
    if arguments.flags.json {
        let mut object = record(&relation, &row, value.as_ref());
        let step =
            |it: &ProofLine| json!({"depth": it.depth, "relation": it.relation, "row": columns(&it.row)});
        object["proof"] = lines.iter().map(step).collect();
        return say(object);
    }
    let indent = |line: &ProofLine| "  ".repeat(line.depth.min(INDENTS));
    let lines = lines.iter().map(|line| format!("{}{}", indent(line), item(&line.relation, &line.row)));
    let proof = lines.collect::<Vec<_>>().join("\n");
    let fact = item(&relation, &row);
    say(plain(&match value {
        None => format!("{fact} has no proof"),
        Some(_) if proof.is_empty() => {
            format!("{fact} has no best proof: a cycle makes proofs better without end")
        }
        Some(Value::Weight(weight)) => format!("{proof}\nweight {weight}"),
        Some(Value::Cost(cost)) => format!("{proof}\ncost {cost}"),
        Some(_) => proof,
    }))
}
