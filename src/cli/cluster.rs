//! `--hosts` and `--process`

use super::flags::GrammarFlags;
use super::output::{Outcome, Stop, report};
use chartlog::{Encoding, Error, Grammar, Options};
use chartlog_engine::Cluster;
use chartlog_parsers::text;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(next_help_heading = "Cluster")]
pub struct ClusterFlags {
    /// A file with one host:port for each process. Their traffic is neither authenticated nor encrypted
    #[arg(long, value_name = "FILE", requires = "process")]
    hosts: Option<PathBuf>,
    /// This process's line in that file, from 0. Process 0 reads the input and prints
    #[arg(long, value_name = "K", requires = "hosts")]
    process: Option<usize>,
}

impl ClusterFlags {
    /// Reads the grammar, and joins any cluster whose processes have the same one.
    pub fn join_with_grammar(&self, path: &Path, flags: &GrammarFlags) -> Outcome<(Grammar, Options)> {
        let (grammar, mut options) = flags.load(path)?;
        self.join_over(&grammar, &mut options, flags)?;
        Ok((grammar, options))
    }

    pub fn is_given(&self) -> bool {
        self.hosts.is_some()
    }

    /// The same for a grammar that has been read.
    pub fn join_over(&self, grammar: &Grammar, options: &mut Options, flags: &GrammarFlags) -> Outcome {
        let algorithm =
            options.algorithm.as_ref().map_or_else(String::new, |algorithm| algorithm.text().to_owned());
        let semiring = options.semiring.to_string();
        let terms =
            || vec![("grammar", grammar.to_string()), ("algorithm", algorithm), ("semiring", semiring)];
        self.join(options, flags.engine.encoding, terms)
    }

    /// In process 0, puts the cluster in `options`. Any other process works until the first is
    /// done, and then ends. `terms` gives what they must agree on, and is called only if needed.
    pub fn join(
        &self,
        options: &mut Options,
        encoding: Option<Encoding>,
        terms: impl FnOnce() -> Vec<(&'static str, String)>,
    ) -> Outcome {
        let (Some(path), Some(process)) = (&self.hosts, self.process) else { return Ok(()) };
        let hosts = read_hosts(path, encoding, options)?;
        if process >= hosts.len() {
            let message = format!("there is no process {process}: {} lists {}", path.display(), hosts.len());
            return Err(Error::error(message).into());
        }
        end_when_one_is_lost(hosts.clone());
        let terms = terms();
        let terms: Vec<(&str, &str)> = terms.iter().map(|(name, text)| (*name, text.as_str())).collect();
        let cluster = Cluster::join(&hosts, process, options.workers, &terms)?;
        if process > 0 {
            return Err(Stop::Status(0));
        }
        options.cluster = Some(cluster);
        Ok(())
    }
}

fn read_hosts(path: &Path, encoding: Option<Encoding>, options: &Options) -> Result<Vec<String>, Error> {
    let source = text::read(path, encoding, &options.limits)?;
    let mut hosts = Vec::new();
    let mut end = 0;
    for line in source.text().split_inclusive('\n') {
        let span = end..end + line.trim_end().len();
        let host = line.trim();
        end += line.len();
        if host.is_empty() || host.starts_with('#') {
            continue;
        }
        if !host.rsplit_once(':').is_some_and(|(name, port)| !name.is_empty() && port.parse::<u16>().is_ok())
        {
            return Err(source.error(span, "expected host:port"));
        }
        if hosts.iter().any(|other| other == host) {
            return Err(source.error(span, "two processes cannot have one address"));
        }
        hosts.push(host.to_owned());
    }
    Ok(hosts)
}

/// The thread that notices is not the one that waits for input, so it has to end the process itself.
fn end_when_one_is_lost(hosts: Vec<String>) {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let Some(lost) = Cluster::lost_process() else { return usual(panic) };
        // Holding this keeps a line of results from being cut short.
        let _output = std::io::stdout().lock();
        let cause = format!("lost process {lost} at {}", hosts[lost]);
        report(&Error::error(format!("{cause}; the results so far are not all there are")));
        std::process::exit(2);
    }));
}
