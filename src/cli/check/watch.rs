//! `chartlog check --watch`

use super::report::Report;
use super::{Arguments, Findings, check_all};
use crate::cli::output::{Outcome, Stop, remark};
use crate::cli::watcher::{UNPROMPTED, Watcher};
use chartlog::Session;
use chartlog_parsers::authoring::{Stamp, Workbench, changes};
use chartlog_parsers::model::Lint;
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread::sleep;
use std::time::{Duration, Instant};

/// A save is over once its files have stood still for this long, or longer if one looks unfinished.
const SETTLED: Duration = Duration::from_millis(5);
const SETTLED_UNFINISHED: Duration = Duration::from_millis(250);

type Stamps = BTreeMap<PathBuf, Stamp>;

pub fn run(arguments: &Arguments, mut workbench: Workbench) -> Outcome {
    let report = arguments.report();
    let named = || [&arguments.grammar].into_iter().chain(&arguments.suite).cloned();
    let mut stamps = stamped(named());
    let mut last = None;
    let (wake, woken) = sync_channel(1);
    let mut watcher = Watcher::new(move || _ = wake.try_send(()));
    if !report.json {
        remark("watching for saves; Ctrl-C stops");
    }
    loop {
        let started = Instant::now();
        let loaded = workbench.stored_text().and_then(|text| workbench.load(&text));
        // A file keeps the stamp from before it was read, so that a save made meanwhile is not missed.
        let known = std::mem::replace(&mut stamps, stamped(named().chain(workbench.imports())));
        for (path, stamp) in &mut stamps {
            *stamp = *known.get(path).unwrap_or(stamp);
        }
        let outcome = loaded.map_err(Stop::from).and_then(|()| {
            let session = workbench.session.as_mut().expect("the grammar loaded");
            update(session, arguments, &report, &mut last, started)
        });
        match outcome {
            Err(Stop::Error(error)) => report.error(&error, workbench.session.is_some())?,
            other => other?,
        }
        watcher.follow(stamps.keys().map(PathBuf::as_path));
        stamps = next_save(&stamps, &woken);
    }
}

fn stamped(paths: impl Iterator<Item = PathBuf>) -> Stamps {
    paths.map(|path| (path.clone(), Stamp::of(path))).collect()
}

fn next_save(old: &Stamps, woken: &Receiver<()>) -> Stamps {
    let mut seen = old.clone();
    let mut since = Instant::now();
    loop {
        let now = stamped(old.keys().cloned());
        let is_unfinished =
            |(path, stamp): (&PathBuf, &Stamp)| stamp.looks_unfinished() && *stamp != old[path];
        if now != seen {
            seen = now;
            since = Instant::now();
        } else if now != *old && (!now.iter().any(is_unfinished) || since.elapsed() >= SETTLED_UNFINISHED) {
            return now;
        }
        if seen != *old {
            sleep(SETTLED);
        } else if woken.recv_timeout(UNPROMPTED) == Err(RecvTimeoutError::Disconnected) {
            sleep(UNPROMPTED);
        }
    }
}

/// Prints how things differ from the `last` findings, or everything if there are none yet.
fn update(
    session: &mut Session,
    arguments: &Arguments,
    report: &Report,
    last: &mut Option<Findings>,
    started: Instant,
) -> Outcome {
    let suite = arguments.read_suite()?;
    let Some(old) = last else {
        let findings = last.insert(check_all(session, &suite, report)?);
        // This builds the tables that explain a rejection, so that the first one need not wait for them.
        session.stream("").rejection()?;
        return report.summary(findings, None, started.elapsed());
    };
    let Findings { lints, verdicts } = Findings::of(session, &suite)?;
    let changes = changes(&old.verdicts, &verdicts);
    let changed = changes.len();
    for (verdict, change) in changes {
        report.sentence(session, verdict, Some(change))?;
    }
    report.resolved(&missing_from(&lints, &old.lints))?;
    report.lints(&missing_from(&old.lints, &lints).into_iter().cloned().collect::<Vec<_>>())?;
    report.summary(last.insert(Findings { lints, verdicts }), Some(changed), started.elapsed())
}

/// Lints are compared by their words, since every line that is added moves those below it.
fn missing_from<'a>(these: &[Lint], lints: &'a [Lint]) -> Vec<&'a Lint> {
    let messages: HashSet<&str> = these.iter().map(|lint| lint.diagnostic.message()).collect();
    lints.iter().filter(|lint| !messages.contains(lint.diagnostic.message())).collect()
}
