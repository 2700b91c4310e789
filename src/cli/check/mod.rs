//! `chartlog check`

mod report;
mod treebank;
mod watch;

use super::flags::GrammarFlags;
use super::output::{Outcome, Stop, warn};
use chartlog::{Error, Session, Suite, Verdict};
use chartlog_parsers::authoring::review;
use chartlog_parsers::model::Lint;
use chartlog_parsers::text;
use chartlog_rules::Source;
use report::Report;
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
pub struct Arguments {
    /// A grammar file, or builtin:NAME
    grammar: PathBuf,
    /// Sentences, one a line: `words` must parse, `* words` must not, `12 : words` must have 12 parses
    suite: Option<PathBuf>,
    /// Scores the grammar's best parses against the trees in these files and folders, as evalb does
    #[arg(long, value_name = "PATH", num_args = 1.., conflicts_with_all = ["suite", "watch", "strict", "all"])]
    treebank: Vec<PathBuf>,
    /// Stays, and on every save prints what changed
    #[arg(long)]
    watch: bool,
    /// Counts a lint, or a suite without a sentence, as a failure
    #[arg(long, conflicts_with = "watch")]
    strict: bool,
    /// Lists every lint and unused rule, however many there are
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    flags: GrammarFlags,
}

/// What is known of one version of the grammar and the suite.
struct Findings {
    lints: Vec<Lint>,
    verdicts: Vec<Verdict>,
}

impl Findings {
    fn of(session: &mut Session, suite: &Source) -> Result<Self, Error> {
        let mut lints = review::lints(session)?;
        let verdicts = Suite::from_text(suite.text()).judge(session)?;
        lints.extend(verdicts.iter().flat_map(|verdict| verdict.lints(session.grammar(), suite)));
        Ok(Self { lints, verdicts })
    }

    fn failed(&self) -> usize {
        self.verdicts.iter().filter(|verdict| !verdict.passed()).count()
    }
}

impl Arguments {
    fn read_suite(&self) -> Result<Source, Error> {
        let Some(path) = &self.suite else { return Ok(Source::default()) };
        let file = text::Document::open(path, self.flags.engine.encoding, &self.flags.engine.limits())?;
        if Suite::from_text(&file.text).is_empty() {
            warn(format!("{} has no sentence, so it tests nothing", path.display()));
        }
        Ok(Source::new(path.display().to_string(), file.text))
    }

    fn report(&self) -> Report {
        let suite = self.suite.as_ref().map(|path| path.display().to_string());
        Report { json: self.flags.engine.json, all: self.all, suite }
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    if !arguments.treebank.is_empty() {
        return treebank::run(arguments);
    }
    let started = Instant::now();
    let mut workbench = arguments.flags.workbench(&arguments.grammar)?;
    // A file that cannot be read is most likely misnamed, so not even a watch waits for it.
    let text = workbench.stored_text()?;
    let suite = arguments.read_suite()?;
    if arguments.watch {
        return watch::run(arguments, workbench);
    }
    workbench.load(&text)?;
    let session = workbench.session.as_mut().expect("the grammar loaded");
    let report = arguments.report();
    let findings = check_all(session, &suite, &report)?;
    let is_idle = arguments.suite.is_some() && findings.verdicts.is_empty();
    report.summary(&findings, None, started.elapsed())?;
    if findings.verdicts.iter().any(|verdict| verdict.count.is_err()) {
        Err(Stop::Status(2))
    } else if findings.failed() > 0 || arguments.strict && (is_idle || !findings.lints.is_empty()) {
        Err(Stop::Status(1))
    } else {
        Ok(())
    }
}

/// Prints all but the summary.
fn check_all(session: &mut Session, suite: &Source, report: &Report) -> Outcome<Findings> {
    let Findings { lints, verdicts } = Findings::of(session, suite)?;
    report.lints(&lints)?;
    for verdict in verdicts.iter().filter(|verdict| report.json || !verdict.passed()) {
        report.sentence(session, verdict, None)?;
    }
    if !verdicts.is_empty() {
        report.unused(session)?;
    }
    Ok(Findings { lints, verdicts })
}
