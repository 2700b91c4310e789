//! `--runtime` and `--plan`

use super::cluster::ClusterFlags;
use super::flags::GrammarFlags;
use super::output::{Outcome, Stop, plain, say};
use chartlog::{Error, Grammar, Options, Parser, RuntimeKind};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::Path;

#[derive(clap::Args)]
#[command(next_help_heading = "Runtime")]
pub struct RuntimeFlags {
    /// How the rules run [default: dataflow for `run` on several workers, otherwise embedded]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(RuntimeKind::names()).try_map(|name| name.parse::<RuntimeKind>()))]
    runtime: Option<RuntimeKind>,
    /// Prints how the rules would run, and stops
    #[arg(long)]
    plan: bool,
    #[command(flatten)]
    pub cluster: ClusterFlags,
}

impl RuntimeFlags {
    /// Reads the grammar and joins any cluster; or prints the `plan` and stops, if that is asked for.
    pub fn start(
        &self,
        path: &Path,
        flags: &GrammarFlags,
        plan: fn(&Parser) -> Result<String, Error>,
    ) -> Outcome<(Grammar, Options)> {
        let (grammar, mut options) = flags.load(path)?;
        self.choose(&mut options, |options| plan(&Parser::new(grammar.clone(), options)?))?;
        self.cluster.join_over(&grammar, &mut options, flags)?;
        Ok((grammar, options))
    }

    /// Puts the runtime in `options`, and prints the `plan` and stops, if that is asked for.
    pub fn choose(
        &self,
        options: &mut Options,
        plan: impl FnOnce(&Options) -> Result<String, Error>,
    ) -> Outcome {
        options.runtime = self.runtime;
        if !self.plan {
            return Ok(());
        }
        // The plan is that of a cluster, without waiting for one.
        if self.cluster.is_given() {
            options.workers = options.workers.max(2);
        }
        say(plain(&plan(options)?))?;
        Err(Stop::Status(0))
    }
}
