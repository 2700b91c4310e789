//! What each rule has cost.

use super::ids::{ClauseId, IndexVec};
use chartlog_rules::Name;
use chartlog_rules::syntax::Rule;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// What one rule has cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleCost {
    /// The name of its program, and its line there.
    pub place: String,
    /// Its first line. One that was made from a written rule shows that, and its own relation.
    pub rule: String,
    /// The time in its joins, and in storing and weighing what they found, over all threads.
    pub time: Duration,
    /// The rows that its joins went through.
    pub rows: u64,
}

/// The name of a program, a place in it, and the relation that is derived there.
type RuleKey = (String, usize, Name);

/// Gathers the cost of each rule from all the engines that are given it, in this process. Its clones are
/// the same profile. It displays as a table.
#[derive(Clone, Debug, Default)]
pub struct Profile(Arc<Mutex<FxHashMap<RuleKey, RuleCost>>>);

impl Profile {
    /// The rules that have run, dearest first.
    pub fn rules(&self) -> Vec<RuleCost> {
        let costs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut rules: Vec<RuleCost> = costs.values().cloned().collect();
        rules.sort_by_key(|cost| Reverse(cost.time));
        rules
    }

    pub(crate) fn add(&self, rule: &Rule, reading: Reading) {
        let text = rule.source.text();
        let start = rule.head.span.start;
        let relation = &rule.head.relation;
        let mut costs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let cost =
            costs.entry((rule.source.name().to_owned(), start, relation.clone())).or_insert_with(|| {
                let (before, written) = text.split_at_checked(start).unwrap_or_default();
                let line = written.lines().next().unwrap_or_default().trim_end();
                RuleCost {
                    place: format!("{}:{}", rule.source.name(), before.split('\n').count()),
                    rule: if line.starts_with(&**relation) {
                        line.to_owned()
                    } else {
                        format!("{line} (for {relation})")
                    },
                    time: Duration::ZERO,
                    rows: 0,
                }
            });
        cost.time += reading.time;
        cost.rows += reading.rows;
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = self.rules();
        let total = rules.iter().map(|cost| cost.time).sum::<Duration>().max(Duration::from_nanos(1));
        let width = rules.iter().map(|cost| cost.place.chars().count()).max().unwrap_or(0);
        write!(f, "{:>10}  {:>5}  {:>12}  rule", "ms", "share", "rows")?;
        for RuleCost { place, rule, time, rows } in rules {
            let milliseconds = time.as_secs_f64() * 1e3;
            let share = 100.0 * time.div_duration_f64(total);
            write!(f, "\n{milliseconds:>10.2}  {share:>4.0}%  {rows:>12}  {place:<width$}  {rule}")?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Reading {
    time: Duration,
    rows: u64,
}

/// One worker's stopwatch. It runs for one clause at a time.
#[derive(Default)]
pub struct Meter {
    readings: IndexVec<ClauseId, Reading>,
    /// The clause, and the time and the count of steps at which it began.
    running: Option<(ClauseId, Instant, u64)>,
}

impl Meter {
    #[cold]
    pub fn switch(&mut self, clause: Option<ClauseId>, steps: u64) {
        let now = Instant::now();
        if let Some((last, since, before)) = self.running {
            self.readings[last].time += now - since;
            self.readings[last].rows += steps - before;
        }
        if let Some(clause) = clause {
            self.readings.resize(self.readings.len().max(clause.index() + 1), Reading::default());
        }
        self.running = clause.map(|clause| (clause, now, steps));
    }

    /// Adds rows that were not counted as steps.
    #[cold]
    pub fn count(&mut self, rows: u64) {
        if let Some((clause, ..)) = self.running {
            self.readings[clause].rows += rows;
        }
    }

    /// What each clause has cost since the last call. The meter must not be running.
    pub fn take(&mut self) -> impl Iterator<Item = (ClauseId, Reading)> {
        let readings = std::mem::take(&mut self.readings).into_iter_enumerated();
        readings.filter(|(_, reading)| *reading != Reading::default())
    }
}
