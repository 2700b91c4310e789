//! The command line: a module for each command, and a few that they share.

mod algorithms;
mod check;
mod cluster;
mod completions;
mod demo;
mod edit;
mod export;
mod flags;
mod generate;
mod hearing;
mod json;
mod listen;
mod lsp;
mod output;
mod parse;
mod people;
mod prefix;
mod protocol;
mod run;
mod runtime;
mod sentences;
mod session;
mod train;
mod updates;
mod watcher;

use clap::Parser as _;
use output::{Outcome, Stop};
use std::io::Write;
use std::process::ExitCode;

/// An incremental parser and weighted Datalog engine with exact prefix probabilities.
#[derive(clap::Parser)]
#[command(name = "chartlog", version, after_help = "Example:\n  chartlog demo")]
enum Command {
    /// Streams words, revises one, edits a rule, and shows the results changing
    #[command(after_help = "Example:\n  chartlog demo")]
    Demo,
    /// Finds the weights, counts, best trees, forests and marginals of sentences or a lattice
    #[command(
        after_help = "Example:\n  chartlog parse builtin:english \"she saw the man with the telescope\" --best 2"
    )]
    Parse(parse::Arguments),
    /// Gives each word its prefix weight and surprisal, and lists what may come next
    #[command(
        after_help = "Example:\n  chartlog prefix builtin:english \"the horse raced past the barn\" --next 5"
    )]
    Prefix(prefix::Arguments),
    /// Takes changes to the input or the grammar as JSON lines, and answers each with the new values
    #[command(
        after_help = "Example:\n  echo '{\"op\":\"push\",\"word\":\"the\"}' | chartlog session builtin:english"
    )]
    Session(session::Arguments),
    /// Lints a grammar and runs a suite of sentences, once or on every save
    #[command(after_help = "Example:\n  chartlog check builtin:english examples/english.suite")]
    Check(check::Arguments),
    /// Edits a grammar in the browser, with its suite, parses and chart kept up to date
    #[command(after_help = "Example:\n  chartlog edit builtin:english examples/english.suite")]
    Edit(edit::Arguments),
    /// Serves grammars, suites and rule programs to an editor, by the Language Server Protocol
    #[command(after_help = "Example:\n  chartlog lsp")]
    Lsp(lsp::Arguments),
    /// Follows a speech recogniser's output, and answers each hypothesis with a JSON line
    #[command(
        after_help = "Example:\n  echo '{\"partial\":\"she saw\"}' | chartlog listen builtin:english --next 3"
    )]
    Listen(listen::Arguments),
    /// Draws sentences from a grammar
    #[command(after_help = "Example:\n  chartlog generate builtin:english --count 5 --prefix \"the old\"")]
    Generate(generate::Arguments),
    /// Estimates a grammar's weights from sentences, or reads a grammar off trees
    #[command(
        after_help = "Example:\n  chartlog generate builtin:english --count 99 | chartlog train builtin:english"
    )]
    Train(train::Arguments),
    /// Writes a grammar for a recogniser: whisper.cpp or Vosk
    #[command(after_help = "Example:\n  chartlog export builtin:english --to gbnf")]
    Export(export::Arguments),
    /// Evaluates any rule program
    #[command(
        after_help = "Example:\n  chartlog run examples/rules/shortest-paths.rules --semiring tropical"
    )]
    Run(run::Arguments),
    /// Lists the parsing algorithms, or prints the rules of one
    #[command(after_help = "Example:\n  chartlog algorithms cky")]
    Algorithms(algorithms::Arguments),
    /// Prints a script that makes a shell complete these commands and their flags
    #[command(after_help = "Example:\n  source <(chartlog completions bash)")]
    Completions(completions::Arguments),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Demo => demo::run(),
            Self::Parse(arguments) => parse::run(&arguments),
            Self::Prefix(arguments) => prefix::run(&arguments),
            Self::Session(arguments) => session::run(&arguments),
            Self::Check(arguments) => check::run(&arguments),
            Self::Edit(arguments) => edit::run(&arguments),
            Self::Lsp(arguments) => lsp::run(&arguments),
            Self::Listen(arguments) => listen::run(&arguments),
            Self::Generate(arguments) => generate::run(&arguments),
            Self::Train(arguments) => train::run(&arguments),
            Self::Export(arguments) => export::run(&arguments),
            Self::Run(arguments) => run::run(&arguments),
            Self::Algorithms(arguments) => algorithms::run(&arguments),
            Self::Completions(arguments) => completions::run(&arguments),
        }
    }
}

pub fn main() -> ExitCode {
    let outcome = Command::parse().run();
    if let Some(profile) = flags::PROFILE.get() {
        _ = writeln!(std::io::stderr(), "{}", output::plain(&profile.to_string()));
    }
    match outcome {
        Ok(()) | Err(Stop::ClosedPipe) => ExitCode::SUCCESS,
        Err(Stop::Status(status)) => status.into(),
        Err(Stop::Error(error)) => {
            output::report(&error);
            ExitCode::from(2)
        }
    }
}
