//! `chartlog generate`

use super::flags::GrammarFlags;
use super::json;
use super::output::{Outcome, plain, report, say};
use chartlog::{Parser, SemiringKind};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use serde_json::json;
use std::path::PathBuf;

/// How many sentences are drawn before they are printed.
const BATCH: usize = 2000;

#[derive(clap::Args)]
pub struct Arguments {
    /// A grammar file, or builtin:NAME
    grammar: PathBuf,
    /// How many sentences to draw
    #[arg(long, value_name = "N", default_value_t = 1)]
    count: usize,
    /// Makes the draw repeatable
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Draws only among the sentences that begin with these words
    #[arg(long, value_name = "WORDS", default_value = "", hide_default_value = true)]
    prefix: String,
    #[command(flatten)]
    flags: GrammarFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    arguments.flags.engine.warn_unless_semiring(SemiringKind::Inside);
    let (grammar, options) = arguments.flags.load(&arguments.grammar)?;
    let format = grammar.format();
    let mut parser = Parser::new(grammar, &options)?;
    let prefix = format.split(&arguments.prefix);
    let mut seeds = StdRng::seed_from_u64(arguments.seed.unwrap_or_else(rand::random));
    for done in (0..arguments.count).step_by(BATCH) {
        let count = BATCH.min(arguments.count - done);
        let (readings, warning) = parser.generate_with_warning(&prefix, count, seeds.random())?;
        if let (Some(warning), 0) = (warning, done) {
            report(&warning);
        }
        for reading in readings {
            if arguments.flags.engine.json {
                let log_weight = json::number(reading.log_weight);
                let tree = reading.tree.to_string();
                say(json!({"words": reading.words, "log_weight": log_weight, "tree": tree}))?;
            } else {
                say(plain(&reading.words.join(format.separator())))?;
            }
        }
    }
    Ok(())
}
