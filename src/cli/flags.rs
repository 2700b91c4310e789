//! The flags that several commands have.

use super::output::{Outcome, report, warn};
use chartlog::{
    Algorithm, Encoding, Error, Format, Grammar, GrammarOptions, Limits, Options, Profile, SemiringKind,
    Treebank, UnknownClasses,
};
use chartlog_parsers::authoring::Workbench;
use chartlog_parsers::text;
use chartlog_rules::Source;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

/// What `--profile` gathers, from all the engines of the command.
pub static PROFILE: OnceLock<Profile> = OnceLock::new();

/// How to read a grammar and parse with it.
#[derive(clap::Args)]
#[command(next_help_heading = "Grammar")]
pub struct GrammarFlags {
    /// A built-in algorithm, or a .rules file [default: by the kind of grammar]
    #[arg(long, value_name = "NAME|FILE")]
    algorithm: Option<PathBuf>,
    /// The start symbol, in place of the grammar's own
    #[arg(long, value_name = "SYMBOL")]
    start: Option<String>,
    /// Scales the weights of each left-hand side to sum to 1
    #[arg(long)]
    normalize: bool,
    /// A word of the grammar that stands in for any that it lacks
    #[arg(long, value_name = "WORD")]
    pub unknown: Option<String>,
    /// Replaces the words that the grammar lacks by its classes, such as UNK-LC-ed [default: as its file says]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(UnknownClasses::names()).try_map(|name| name.parse::<UnknownClasses>()))]
    unknown_classes: Option<UnknownClasses>,
    /// Compares words in lower case
    #[arg(long)]
    ignore_case: bool,
    /// A file of lists for a speech grammar: values, ranges or wildcards. May be repeated
    #[arg(long, value_name = "FILE")]
    lists: Vec<PathBuf>,
    /// The grammar's notation [default: by its content and extension]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(Format::names()).try_map(|name| name.parse::<Format>()))]
    format: Option<Format>,
    #[command(flatten)]
    pub engine: EngineFlags,
}

/// What every command that runs the engine takes.
#[derive(clap::Args)]
#[command(next_help_heading = "General")]
pub struct EngineFlags {
    /// Prints one JSON object a line
    #[arg(long)]
    pub json: bool,
    /// What weights mean [default: inside; for `run`, boolean]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(SemiringKind::names()).try_map(|name| name.parse::<SemiringKind>()))]
    pub semiring: Option<SemiringKind>,
    /// The encoding of the files and the input [default: by their content]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    /// The number of threads
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = RangedU64ValueParser::<usize>::new().range(1..=256))]
    workers: usize,
    /// Afterwards, prints each rule's time and rows to standard error, dearest first
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitFlags {
    /// Refuses a request or a sentence that takes longer
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The largest file, after decompression
    #[arg(long, value_name = "BYTES", hide_short_help = true, default_value_t = Limits::default().max_file_size)]
    max_file_size: usize,
    /// The longest line of input
    #[arg(long, value_name = "BYTES", hide_short_help = true, default_value_t = Limits::default().max_line_size)]
    max_line_size: usize,
    /// The deepest brackets in a grammar
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().max_nesting)]
    max_nesting: usize,
    /// The greatest repeat count in a grammar
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().max_repeat)]
    max_repeat: usize,
    /// The most words in a sentence or a stream
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().max_words)]
    max_words: usize,
    /// The most open streams
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().max_streams)]
    max_streams: usize,
    /// The most symbols in a term
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().max_term_size)]
    max_term_size: usize,
    /// The largest chart for one input
    #[arg(long, value_name = "MB", hide_short_help = true, default_value_t = Limits::default().max_chart_size)]
    max_chart_size: usize,
    /// The most rows looked at for one input in one request
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().max_steps)]
    max_steps: u64,
}

pub fn how_many(text: &str) -> Result<usize, String> {
    if text == "all" {
        Ok(usize::MAX)
    } else {
        text.parse().map_err(|_| "expected a number, or `all`".to_owned())
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|it| !it.is_zero()).ok_or_else(|| "expected a number of seconds above 0".to_owned())
}

impl EngineFlags {
    pub fn limits(&self) -> Limits {
        let flags = &self.limits;
        let mut limits = Limits::default();
        limits.timeout = flags.timeout;
        limits.max_file_size = flags.max_file_size;
        limits.max_line_size = flags.max_line_size;
        limits.max_nesting = flags.max_nesting;
        limits.max_repeat = flags.max_repeat;
        limits.max_words = flags.max_words;
        limits.max_streams = flags.max_streams;
        limits.max_term_size = flags.max_term_size;
        limits.max_chart_size = flags.max_chart_size;
        limits.max_steps = flags.max_steps;
        limits
    }

    /// For a command whose semiring is fixed.
    pub fn warn_unless_semiring(&self, used: SemiringKind) {
        if let Some(given) = self.semiring.filter(|given| *given != used) {
            warn(format!("--semiring {given} has no effect: this command always uses `{used}`"));
        }
    }

    /// Adds the trees in files and folders, and reports what was doubtful in them.
    pub fn read_trees(&self, mut treebank: Treebank, paths: &[PathBuf]) -> Result<Treebank, Error> {
        paths.iter().try_for_each(|path| treebank.load(path, self.encoding, &self.limits()))?;
        let (shown, others) = treebank.warnings().split_at(treebank.warnings().len().min(3));
        shown.iter().for_each(report);
        if !others.is_empty() {
            warn(format!("{} more warnings about the treebank", others.len()));
        }
        Ok(treebank)
    }

    /// `--encoding` is for the data, so the encoding of rules is always detected.
    pub fn read_rules(&self, path: &Path) -> Result<Source, Error> {
        text::read(path, None, &self.limits())
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.semiring = self.semiring.unwrap_or_default();
        options.workers = self.workers;
        options.profile = self.profile.then(|| PROFILE.get_or_init(Profile::default).clone());
        options.limits = self.limits();
        options
    }
}

impl GrammarFlags {
    pub fn grammar_options(&self) -> GrammarOptions {
        let mut options = GrammarOptions::default();
        options.format = self.format;
        options.encoding = self.engine.encoding;
        options.start.clone_from(&self.start);
        options.lists.clone_from(&self.lists);
        options.normalize = self.normalize;
        options.unknown_classes = self.unknown_classes;
        options.ignore_case = self.ignore_case;
        options.limits = self.engine.limits();
        options
    }

    fn algorithm(&self, path: &Path) -> Result<Algorithm, Error> {
        if !path.is_file() || Algorithm::built_in().any(|algorithm| path == Path::new(algorithm.name())) {
            return Algorithm::load(path);
        }
        self.engine.read_rules(path).map(|source| Algorithm::from_text(source.name(), source.text()))
    }

    pub fn options(&self) -> Outcome<Options> {
        let mut options = self.engine.options();
        options.algorithm = self.algorithm.as_deref().map(|path| self.algorithm(path)).transpose()?;
        options.unknown.clone_from(&self.unknown);
        Ok(options)
    }

    /// For the commands that count the parses of a suite.
    pub fn workbench(&self, path: &Path) -> Outcome<Workbench> {
        self.engine.warn_unless_semiring(SemiringKind::Counting);
        Ok(Workbench::new(path, self.grammar_options(), self.options()?))
    }

    /// Reads the grammar, and reports its warnings.
    pub fn load(&self, path: &Path) -> Outcome<(Grammar, Options)> {
        let grammar = Grammar::load(path, &self.grammar_options())?;
        grammar.warnings().iter().for_each(report);
        Ok((grammar, self.options()?))
    }
}
