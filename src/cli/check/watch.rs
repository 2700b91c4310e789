//! `chartlog check --watch`

use super::report::{Change, Report};
use super::{Arguments, Findings, check_all};
use crate::cli::output::{Outcome, Stop, remark};
use crate::cli::stamp::Stamp;
use crate::cli::workbench::{Verdict, Workbench, judge};
use chartlog::Session;
use chartlog_parsers::authoring::review;
use chartlog_parsers::model::Lint;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;
use std::thread::sleep;
use std::time::{Duration, Instant};

/// Looking at a few paths this often costs next to nothing, and works on every file system.
const POLL: Duration = Duration::from_millis(10);
/// A save is over once its files have stood still for this long, or longer if one looks unfinished.
const SETTLED: Duration = Duration::from_millis(5);
const SETTLED_UNFINISHED: Duration = Duration::from_millis(250);

type Stamps = BTreeMap<PathBuf, Stamp>;

pub fn run(arguments: &Arguments, mut bench: Workbench) -> Outcome {
    let report = arguments.report();
    let named = || [&arguments.grammar].into_iter().chain(&arguments.suite).cloned();
    let (mut stamps, mut last) = (stamped(named()), None);
    if !report.json {
        remark("watching for saves; Ctrl-C stops");
    }
    loop {
        let started = Instant::now();
        let loaded = bench.stored_text().and_then(|text| bench.load(&text));
        // A file keeps the stamp from before it was read, so that a save made meanwhile is not missed.
        let known = std::mem::replace(&mut stamps, stamped(named().chain(bench.imports())));
        stamps.iter_mut().for_each(|(path, stamp)| *stamp = *known.get(path).unwrap_or(stamp));
        let outcome = loaded.map_err(Stop::from).and_then(|()| {
            let session = bench.session.as_mut().expect("the grammar loaded");
            update(session, arguments, &report, &mut last, started)
        });
        match outcome {
            Err(Stop::Error(error)) => report.error(&error, bench.session.is_some())?,
            other => other?,
        }
        stamps = next_save(&stamps);
    }
}

fn stamped(paths: impl Iterator<Item = PathBuf>) -> Stamps {
    paths.map(|path| (path.clone(), Stamp::of(path))).collect()
}

fn next_save(old: &Stamps) -> Stamps {
    let (mut seen, mut since) = (old.clone(), Instant::now());
    loop {
        sleep(if seen == *old { POLL } else { SETTLED });
        let now = stamped(old.keys().cloned());
        let is_unfinished =
            |(path, stamp): (&PathBuf, &Stamp)| stamp.looks_unfinished() && *stamp != old[path];
        if now != seen {
            (seen, since) = (now, Instant::now());
        } else if now != *old && (!now.iter().any(is_unfinished) || since.elapsed() >= SETTLED_UNFINISHED) {
            return now;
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
    let cases = arguments.cases()?;
    let Some(old) = last else {
        let findings = last.insert(check_all(session, cases, report)?);
        // This builds the tables that explain a rejection, so that the first one need not wait for them.
        session.stream("").rejection()?;
        return report.summary(findings, None, started.elapsed());
    };
    let verdicts = judge(session, cases)?;
    let mut before: HashMap<_, _> = old.verdicts.iter().map(|old| ((&old.stream, None), old)).collect();
    before.extend(old.verdicts.iter().map(|old| ((&old.stream, Some(old.wanted())), old)));
    let mut changed = 0;
    for verdict in &verdicts {
        let same_line = before.get(&(&verdict.stream, Some(verdict.wanted())));
        if let Some(change) = change(same_line.or(before.get(&(&verdict.stream, None))).copied(), verdict) {
            changed += 1;
            report.sentence(session, verdict, Some(change))?;
        }
    }
    let lints = review::lints(session)?;
    report.resolved(&missing_from(&lints, &old.lints))?;
    report.lints(&missing_from(&old.lints, &lints).into_iter().cloned().collect::<Vec<_>>())?;
    report.summary(last.insert(Findings { lints, verdicts }), Some(changed), started.elapsed())
}

fn change<'a>(old: Option<&'a Verdict>, new: &Verdict) -> Option<Change<'a>> {
    let Some(old) = old else { return Some(Change { name: "added", was: None }) };
    let was = old.count.as_ref().ok();
    let name = match (old.passed(), new.passed()) {
        (true, false) => "broke",
        (false, true) => "fixed",
        _ if was == new.count.as_ref().ok() => return None,
        _ if new.has_more_than(1) && !old.has_more_than(1) => "ambiguous",
        _ => "changed",
    };
    Some(Change { name, was })
}

/// Lints are compared by their words, since every line that is added moves those below it.
fn missing_from<'a>(these: &[Lint], lints: &'a [Lint]) -> Vec<&'a Lint> {
    let messages: HashSet<&str> = these.iter().map(|lint| lint.diagnostic.message()).collect();
    lints.iter().filter(|lint| !messages.contains(lint.diagnostic.message())).collect()
}
