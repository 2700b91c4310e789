//! `chartlog export`

use super::flags::GrammarFlags;
use super::output::{Outcome, say};
use chartlog::Export;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A grammar file, or builtin:NAME
    grammar: PathBuf,
    /// whisper.cpp's notation, Vosk's list of words, or the native notation
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(["gbnf", "vosk", "nltk"]).try_map(|name| name.parse::<Export>()))]
    to: Export,
    #[command(flatten)]
    flags: GrammarFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (grammar, _) = arguments.flags.load(&arguments.grammar)?;
    say(grammar.export(arguments.to)?.trim_end())
}
