//! The commands on symbols, as the JSON that the page reads. The language server has the same ones.

use chartlog::Error;
use chartlog_parsers::authoring::{Buffer, Completions, Files, References};
use chartlog_parsers::formats::Mention;
use chartlog_parsers::text::Point;
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
#[serde(tag = "command", rename_all = "snake_case")]
pub enum Command {
    Definitions { at: Point },
    References { at: Point },
    Rename { at: Point, name: String },
    Complete { at: Point },
    Outline,
}

pub fn answer(command: Command, grammar: &Buffer, files: &Files<'_>) -> Result<Value, Error> {
    Ok(match command {
        Command::Definitions { at } => places(grammar, files.definitions(grammar, at)),
        Command::References { at } => places(grammar, files.references(grammar, at)),
        Command::Rename { at, name } => {
            let found = files.rename(grammar, at, &name)?;
            if let Some(other) = found.iter().find(|file| !file.buffer.is(grammar)) {
                let message = format!(
                    "{} names it too, and this page writes no other file",
                    other.buffer.path().display()
                );
                return Err(Error::error(message).with_help("`chartlog lsp` renames across files"));
            }
            places(grammar, found)
        }
        Command::Complete { at } => completions(grammar.complete_symbol(at)),
        Command::Outline => {
            let symbol = |it: &Mention| json!({"name": it.name, "range": grammar.range(&it.span)});
            grammar.mentions().outline().map(symbol).collect()
        }
    })
}

/// A place has a `file` only if that is not the grammar.
fn places(grammar: &Buffer, found: impl IntoIterator<Item = References>) -> Value {
    let mut places = Vec::new();
    for References { buffer, mentions } in found {
        let file = (!buffer.is(grammar)).then(|| buffer.path().display().to_string());
        places.extend(
            mentions.iter().map(|mention| json!({"file": file, "range": buffer.range(&mention.span)})),
        );
    }
    places.into()
}

pub fn completions(Completions { range, choices, .. }: Completions) -> Value {
    let choices = choices.iter().map(|choice| json!({"text": choice.text, "p": choice.probability}));
    json!({"range": range, "choices": choices.collect::<Value>()})
}
