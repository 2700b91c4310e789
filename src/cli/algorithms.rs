//! `chartlog algorithms`

use super::output::{Outcome, plain, say};
use super::people;
use chartlog::Algorithm;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The algorithm whose rules to print
    name: Option<PathBuf>,
    /// Prints one JSON object a line
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    if let Some(name) = &arguments.name {
        let algorithm = Algorithm::load(name)?;
        return if arguments.json {
            say(json!({"name": algorithm.name(), "rules": algorithm.text()}))
        } else {
            say(plain(algorithm.text().trim_end()))
        };
    }
    let rows = Algorithm::built_in().map(|algorithm| {
        let (grammars, summary) = algorithm.description().unwrap_or_default();
        people::heading(&[algorithm.name(), grammars, summary])
    });
    let rows: Vec<_> = [people::heading(&["name", "grammars", "method"])].into_iter().chain(rows).collect();
    if !arguments.json {
        return say(people::table(&rows, &[]));
    }
    rows[1..].iter().try_for_each(|row| say(json!({"name": row[0], "grammars": row[1], "method": row[2]})))
}
