//! What `check` prints, for people or as JSON.

use super::Findings;
use crate::cli::output::{self, Outcome, plain, say};
use crate::cli::people::counted;
use crate::cli::{json, people};
use chartlog::semiring::Count;
use chartlog::{Error, Reading, Session, Verdict};
use chartlog_parsers::authoring::{Change, ChangeKind, contrast};
use chartlog_parsers::model::{Lint, WeightedRule};
use chartlog_parsers::text;
use console::style;
use serde_json::json;
use std::collections::{HashMap, HashSet};
use std::time::Duration;

/// How many lints of one kind, and how many unused rules, people are shown unless they ask for all.
const MOST_LINTS: usize = 10;
const MOST_RULES: usize = 20;

pub struct Report {
    pub json: bool,
    pub all: bool,
    pub suite: Option<String>,
}

impl Report {
    fn shown(&self, items: usize, most: usize) -> usize {
        if self.json || self.all { items } else { items.min(most) }
    }

    pub fn error(&self, error: &Error, has_grammar: bool) -> Outcome {
        if self.json {
            return error.all().try_for_each(|error| say(json::diagnostic("error", error)));
        }
        output::report(error);
        say(if has_grammar { "keeping the last good version" } else { "waiting for a version that loads" })
    }

    pub fn lints(&self, lints: &[Lint]) -> Outcome {
        for run in lints.chunk_by(|a, b| a.kind == b.kind) {
            let kind = run[0].kind.name();
            let shown = self.shown(run.len(), MOST_LINTS);
            for Lint { diagnostic, .. } in &run[..shown] {
                if self.json {
                    say(json::diagnostic(kind, diagnostic))?;
                } else {
                    say(diagnostic.render(console::colors_enabled()))?;
                }
            }
            if shown < run.len() {
                say(format!("and {} more of the kind `{kind}`; --all lists them", run.len() - shown))?;
            }
        }
        Ok(())
    }

    pub fn resolved(&self, lints: &[&Lint]) -> Outcome {
        let shown = self.shown(lints.len(), MOST_LINTS);
        for lint in &lints[..shown] {
            let message = lint.diagnostic.message();
            if self.json {
                say(json!({"type": "resolved", "kind": lint.kind.name(), "message": message}))?;
            } else {
                say(format!("{} {}", style("resolved").green().bold(), plain(message)))?;
            }
        }
        if shown < lints.len() {
            say(format!("and {} more are resolved", lints.len() - shown))?;
        }
        Ok(())
    }

    /// A sentence that fails, or has newly become ambiguous, comes with where it dies or with its parses.
    pub fn sentence(&self, session: &mut Session, verdict: &Verdict, change: Option<Change<'_>>) -> Outcome {
        let needs_reason = verdict.count.is_ok()
            && (!verdict.passed() || change.is_some_and(|change| change.kind == ChangeKind::Ambiguous));
        let mut stream = session.stream(&verdict.stream);
        let is_rejected = needs_reason && stream.state().status != chartlog::Status::Complete;
        let rejection = if is_rejected { stream.rejection()? } else { None };
        let readings = if needs_reason && !is_rejected { stream.best(2)? } else { Vec::new() };
        if self.json {
            let mut object = json::verdict(verdict);
            if let Some(Change { kind, was }) = change {
                object["change"] = name(kind).into();
                object["was"] = was.map(Count::to_string).into();
            }
            if is_rejected {
                json::add_rejection(&mut object, rejection.as_ref());
            } else if needs_reason {
                object["best"] = json::best(&readings, session.grammar(), false);
            }
            return say(object);
        }
        let format = session.grammar().format();
        let reason = if is_rejected {
            people::rejection(&verdict.words, rejection.as_ref(), format)
        } else {
            format!("{}\n{}", people::sentence(&verdict.words, format), parses(&readings))
        };
        say(format!("{}\n    {}", self.headline(verdict, change), reason.trim_end().replace('\n', "\n    ")))
    }

    fn headline(&self, verdict: &Verdict, change: Option<Change<'_>>) -> String {
        let label = style(change.map_or("failed", |change| name(change.kind))).bold();
        let label = match change.map(|change| change.kind) {
            _ if !verdict.passed() => label.red(),
            Some(ChangeKind::Fixed | ChangeKind::Added) => label.green(),
            _ => label.yellow(),
        };
        let mut outcome = people::verdict(verdict);
        if let Some(Change { was: Some(was), .. }) = change {
            outcome += &format!(" (was {was})");
        }
        format!("{label} {}:{}: {outcome}", plain(self.suite.as_deref().unwrap_or("")), verdict.line)
    }

    pub fn unused(&self, session: &mut Session) -> Outcome {
        // A speech grammar is compiled to rules that its writer never saw, so its own text is shown.
        let is_compiled =
            session.grammar().format().is_speech() || session.grammar().format().is_characters();
        let rules = session.unused_rules()?;
        let mut seen = HashSet::new();
        let rules: Vec<_> =
            rules.iter().filter(|rule| seen.insert((rule.place.source.name(), &rule.place.span))).collect();
        let shown = self.shown(rules.len(), MOST_RULES);
        if !self.json && shown > 0 {
            say(style(format!("{} that no sentence uses:", counted(rules.len(), "rule"))).bold())?;
        }
        let mut line_ends = HashMap::<&str, Vec<usize>>::new();
        for WeightedRule { rule, place, .. } in &rules[..shown] {
            let file = place.source.name();
            let text = place.source.text();
            let ends =
                line_ends.entry(file).or_insert_with(|| text.match_indices('\n').map(|end| end.0).collect());
            let line = ends.partition_point(|&end| end < place.span.start) + 1;
            let written = text.get(place.span.clone()).filter(|_| is_compiled);
            let rule = written.map_or_else(|| rule.to_string(), |written| text::words(written).join(" "));
            if self.json {
                say(json!({"type": "unused", "rule": rule, "file": file, "line": line}))?;
            } else {
                say(plain(&format!("    {file}:{line}: {rule}")))?;
            }
        }
        if shown < rules.len() {
            say(format!("    and {} more; --all lists them", rules.len() - shown))?;
        }
        Ok(())
    }

    /// `changed` counts the sentences that a save changed.
    pub fn summary(&self, findings: &Findings, changed: Option<usize>, time: Duration) -> Outcome {
        let failed = findings.failed();
        let lints = findings.lints.len();
        let passed = findings.verdicts.len() - failed;
        let milliseconds = time.as_micros() as f64 / 1e3;
        if self.json {
            let mut object = json!({"type": "summary", "passed": passed, "failed": failed, "lints": lints});
            if let Some(changed) = changed {
                object["changed"] = changed.into();
            }
            object["milliseconds"] = milliseconds.into();
            return say(object);
        }
        let mut parts = Vec::new();
        if self.suite.is_some() {
            parts.extend(changed.map(|changed| format!("{changed} changed")));
            parts.push(format!("{passed} passed, {failed} failed"));
        }
        parts.push(counted(lints, "warning"));
        let line = style(parts.join(", ")).bold();
        say(format!("{} ({milliseconds:.0} ms)", if failed > 0 { line.red() } else { line.green() }))
    }
}

fn name(kind: ChangeKind) -> &'static str {
    match kind {
        ChangeKind::Added => "added",
        ChangeKind::Broke => "broke",
        ChangeKind::Fixed => "fixed",
        ChangeKind::Ambiguous => "ambiguous",
        ChangeKind::Changed => "changed",
    }
}

fn parses(readings: &[Reading]) -> String {
    let text = match readings {
        [] => String::new(),
        [only] => only.tree.to_string(),
        [first, second, ..] if first.tree == second.tree => {
            format!("two derivations give the same tree:\n{}", first.tree)
        }
        [first, second, ..] => {
            let [first, second] = contrast(&first.tree, &second.tree);
            format!("two parses differ here:\n1. {first}\n2. {second}")
        }
    };
    plain(&text).into_owned()
}
