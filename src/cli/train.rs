//! `chartlog train`

use super::cluster::ClusterFlags;
use super::flags::GrammarFlags;
use super::output::{Outcome, Progress, remark, say};
use super::{json, sentences};
use chartlog::{Grammar, SemiringKind, Treebank};
use chartlog_parsers::text::{self, write_atomically};
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// The grammar to start from: a file, or builtin:NAME
    #[arg(required_unless_present = "treebank", conflicts_with = "treebank")]
    grammar: Option<PathBuf>,
    /// A file with a sentence on each line [default: standard input]
    #[arg(long, value_name = "FILE", conflicts_with = "treebank")]
    input: Option<PathBuf>,
    /// How many steps of expectation maximisation to take
    #[arg(long, value_name = "N", default_value_t = 10, conflicts_with = "treebank")]
    iterations: usize,
    /// Reads a grammar off the trees in these files and folders
    #[arg(long, value_name = "PATH", num_args = 1.., conflicts_with_all = ["algorithm", "start", "ignore_case", "format", "unknown_classes"])]
    treebank: Vec<PathBuf>,
    /// With --treebank: words seen no more often than this become the --unknown word, or UNK
    #[arg(long, value_name = "N", default_value_t = 1, conflicts_with = "grammar")]
    rare: usize,
    /// With --treebank: annotates, binarises and smooths, for a grammar that parses new text well
    #[arg(long, conflicts_with_all = ["grammar", "unknown"])]
    refine: bool,
    /// With --treebank: cuts no function tags or indices from the labels
    #[arg(long, conflicts_with = "grammar")]
    keep_labels: bool,
    /// Splits raw text as the Penn Treebank does
    #[arg(long, conflicts_with = "treebank")]
    tokenize: bool,
    /// Where to write the grammar [default: standard output]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: GrammarFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    arguments.flags.engine.warn_unless_semiring(SemiringKind::Inside);
    // Hours of training must not be lost to a folder that is not there.
    let folder =
        arguments.output.as_deref().and_then(Path::parent).filter(|folder| !folder.as_os_str().is_empty());
    if let Some(folder) = folder.filter(|folder| !folder.is_dir()) {
        return Err(chartlog::Error::error(format!("there is no folder {}", folder.display())).into());
    }
    let grammar = match &arguments.grammar {
        Some(path) => estimate(arguments, path)?,
        None => read_off(arguments)?,
    };
    match &arguments.output {
        Some(path) => Ok(write_atomically(path, grammar.to_string().as_bytes())?),
        None => say(grammar.to_string().trim_end()),
    }
}

fn read_off(
    Arguments { treebank: paths, rare, refine, keep_labels, flags, cluster, .. }: &Arguments,
) -> Outcome<Grammar> {
    cluster.join(&mut flags.engine.options(), flags.engine.encoding, Vec::new)?;
    let empty = if *keep_labels { Treebank::keeping_labels() } else { Treebank::default() };
    let treebank = flags.engine.read_trees(empty, paths)?;
    let unknown = flags.unknown.as_deref().unwrap_or("UNK");
    let grammar =
        if *refine { treebank.refined_grammar(*rare)? } else { treebank.grammar(*rare, unknown)? };
    remark(format_args!("read {} rules off {} trees", grammar.rules().len(), treebank.trees().len()));
    if treebank.cut_labels() > 0 {
        remark(format_args!(
            "cut function tags or indices from {} labels; --keep-labels keeps them",
            treebank.cut_labels()
        ));
    }
    Ok(grammar)
}

fn estimate(arguments: &Arguments, path: &Path) -> Outcome<Grammar> {
    let flags = &arguments.flags;
    let (mut grammar, options) = arguments.cluster.join_with_grammar(path, flags)?;
    let lines = sentences::lines(arguments.input.as_deref(), &flags.engine)?;
    let split = if arguments.tokenize { text::tokenize } else { text::words };
    let sentences: Vec<_> = lines.map(|line| Ok(split(&line?.text?))).collect::<Outcome<_>>()?;
    for number in 1..=arguments.iterations {
        let progress = Progress::new(sentences.len());
        let iteration = chartlog::train(&grammar, &sentences, &options, |done| progress.set(done))?;
        drop(progress);
        let log_likelihood = iteration.log_likelihood;
        let skipped = iteration.skipped;
        let record = json!({"iteration": number, "log_likelihood": json::number(log_likelihood), "sentences": sentences.len() - skipped, "skipped": skipped});
        if !flags.engine.json {
            remark(format_args!(
                "iteration {number}: log-likelihood {log_likelihood:.6}; {skipped} of {} sentences skipped for having no parse",
                sentences.len()
            ));
        } else if arguments.output.is_some() {
            say(record)?;
        } else {
            remark(record);
        }
        grammar = iteration.grammar;
    }
    Ok(grammar)
}
