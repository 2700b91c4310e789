//! Likely mistakes in a grammar, found from the categories of its rules alone.

use crate::model::outline::{CategoryId, CycleStep, Outline, START, Shape};
use crate::model::{Format, Grammar, Lint, LintKind, Symbol};
use chartlog_rules::{Diagnostic, closest};
use rustc_hash::FxHashSet;

/// A suggestion costs a pass over all the categories, so only this many are made.
const MOST_SUGGESTIONS: usize = 25;
/// How many lints of one kind a summary keeps.
const SHOWN_PER_KIND: usize = 3;
/// Files round their weights, so a sum this close to 1 passes.
const SUM_TOLERANCE: f64 = 1e-3;

/// The first few lints of each kind, and a count of the rest.
fn summarize(lints: &[Lint]) -> Vec<Diagnostic> {
    let mut summary = Vec::new();
    for run in lints.chunk_by(|a, b| a.kind == b.kind) {
        let shown = if run.len() > SHOWN_PER_KIND + 1 { SHOWN_PER_KIND } else { run.len() };
        summary.extend(run[..shown].iter().map(|lint| lint.diagnostic.clone()));
        if shown < run.len() {
            let message = format!("{} more warnings of the kind `{}`", run.len() - shown, run[0].kind.name());
            summary
                .push(Diagnostic::error(message).into_warning().with_help("`chartlog check` lists them all"));
        }
    }
    summary
}

/// Every lint, by kind and then in the order of the rules. Cycles and unnormalised weights are included.
pub fn lints(grammar: &Grammar) -> Vec<Lint> {
    let outline = Outline::new(grammar, grammar.start_name());
    let mut lints = mistakes(&outline, MOST_SUGGESTIONS);
    lints.extend(cycles(&outline));
    lints.extend(unnormalized(&outline));
    lints
}

impl Grammar {
    /// What to tell a user who loads the grammar: a summary of the lints that are mistakes in any grammar.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        summarize(&mistakes(&Outline::new(self, self.start_name()), SHOWN_PER_KIND + 1))
    }

    /// How far from 1 the weights of a category sum, at most. `None` if the grammar has no weights.
    pub(crate) fn imbalance(&self) -> Option<f64> {
        let weights = || self.groups.values().map(|group| group.values().map(|entry| entry.weight));
        let is_weighted = weights().flatten().any(|weight| weight != 1.0) && self.speech.lists.is_empty();
        is_weighted.then(|| weights().map(|group| (group.sum::<f64>() - 1.0).abs()).fold(0.0, f64::max))
    }
}

/// Whether two names differ by at most a few bytes, in any order and case. Far cheaper than an edit distance.
fn is_near(a: &str, b: &str) -> bool {
    a.len().abs_diff(b.len()) <= 2 && {
        let mut surplus = [0_i32; 256];
        a.bytes().for_each(|byte| surplus[usize::from(byte.to_ascii_lowercase())] += 1);
        b.bytes().for_each(|byte| surplus[usize::from(byte.to_ascii_lowercase())] -= 1);
        surplus.iter().map(|count| count.abs()).sum::<i32>() <= 4
    }
}

fn mistakes(outline: &Outline, suggestions: usize) -> Vec<Lint> {
    let mut lints = undefined(outline, suggestions);
    // A category that fails only for want of an undefined one is not reported again.
    let missing: Vec<_> = outline.categories().filter(|&category| !outline.is_defined(category)).collect();
    let finishes = outline.derivable(&missing, |_| true);
    lints.extend(defined(outline).filter(|category| !finishes.contains(category)).map(|category| {
        let fault = "never finishes: each of its rules leads to an endless recursion";
        about(outline, category, LintKind::NeverFinishes, fault)
    }));
    lints.extend(unreachable(outline));
    if !outline.grammar.format().is_characters() {
        lints.extend(unmatchable(outline));
    }
    lints.extend(outline.grammar.remarks.iter().cloned());
    lints.sort_by_key(|lint| lint.kind);
    lints
}

/// The user's own categories that have rules.
fn defined(outline: &Outline) -> impl Iterator<Item = CategoryId> {
    outline.categories().filter(|&category| outline.is_defined(category) && outline.is_shown(category))
}

fn about(outline: &Outline, category: CategoryId, kind: LintKind, fault: &str) -> Lint {
    let place = outline.definitions(category).next().expect("the category is defined").written.place;
    Lint::new(kind, place.error(format!("`{}` {fault}", outline.name(category))))
}

fn undefined(outline: &Outline, suggestions: usize) -> Vec<Lint> {
    let missing = outline.categories().filter(|&c| !outline.is_defined(c) && outline.is_shown(c));
    let lint = |(count, category): (usize, CategoryId)| {
        let name = outline.name(category);
        let (kind, diagnostic) = match category {
            START => (LintKind::Start, Diagnostic::error(format!("the start symbol `{name}` has no rules"))),
            _ => (LintKind::Undefined, first_use(outline, category)),
        };
        let candidates = defined(outline).map(|known| outline.name(known));
        let similar = candidates.filter(|known| is_near(known, name));
        let suggestion = if count < suggestions { closest(name, similar) } else { None };
        let help = match suggestion {
            Some(known) if !outline.grammar.knows(name) => format!("did you mean `{known}`?"),
            _ if category == START => "name another with --start".to_owned(),
            _ if outline.grammar.format() == Format::Dcg && name.contains('/') => {
                "a goal with no clauses always fails".to_owned()
            }
            _ if outline.grammar.format().is_characters() => {
                format!("if it is text, put it in quotes: \"{name}\"")
            }
            _ => format!("if it is a word, put it in quotes: {}", Symbol::Word(name.into())),
        };
        Lint::new(kind, diagnostic.with_help(help))
    };
    missing.enumerate().map(lint).collect()
}

fn first_use(outline: &Outline, category: CategoryId) -> Diagnostic {
    let name = outline.name(category);
    let mut place = outline.uses(category).next().expect("the category is used").written.place.clone();
    let text = place.source.text().get(place.span.clone()).unwrap_or_default();
    // Bounded, so that one long rule with many faults does not cost their product.
    let stretches = text.split(|c: char| c.is_whitespace() || "[]<>|".contains(c));
    if let Some(found) = stretches.take(100).find(|stretch| *stretch == name) {
        place.span = crate::text::span_of(&place.source, found);
    }
    place.error(format!("`{name}` is used but has no rules"))
}

fn unreachable(outline: &Outline) -> Vec<Lint> {
    let mut reached = FxHashSet::default();
    let mut pending = vec![START];
    while let Some(category) = pending.pop() {
        if reached.insert(category) {
            pending.extend(outline.definitions(category).flat_map(|rule| &rule.rhs));
        }
    }
    let start = outline.grammar.start();
    let fault = format!("cannot be reached from the start symbol `{start}`");
    let lost: Vec<_> = defined(outline).filter(|category| !reached.contains(category)).collect();
    let mut lints: Vec<_> =
        lost.iter().map(|&lost| about(outline, lost, LintKind::Unreachable, &fault)).collect();
    let all = defined(outline).count();
    if 2 * lost.len() > all && outline.is_defined(START) {
        let fault =
            format!("is the start symbol, but reaches only {} of {all} nonterminals", all - lost.len());
        let unused = |&&top: &&CategoryId| outline.uses(top).all(|rule| rule.lhs == top);
        let help = match lost.iter().find(unused) {
            Some(&top) => format!("to start from `{0}`, pass --start {0}", outline.name(top)),
            None => "name another with --start".to_owned(),
        };
        let lint = about(outline, START, LintKind::Start, &fault);
        lints.push(Lint::new(lint.kind, lint.diagnostic.with_help(help)));
    }
    lints
}

fn unmatchable(outline: &Outline) -> Vec<Lint> {
    let mut lints = Vec::new();
    for Shape { written, .. } in &outline.rules {
        written.rule.for_each_word(|word| {
            let (fault, help) = match word {
                _ if word.is_empty() => ("is empty", "for an empty rule, leave the right-hand side blank"),
                _ if word.contains(char::is_whitespace) => ("holds a space", "quote each word by itself"),
                _ if outline.grammar.options().ignore_case && outline.grammar.spelling(word) != *word => (
                    "is an atom with a capital",
                    "--ignore-case leaves the atoms of goals and facts as they are",
                ),
                _ => return,
            };
            let message = format!("the terminal '{word}' {fault}, so it can never match a word");
            lints.push(Lint::new(LintKind::Unmatchable, written.place.error(message).with_help(help)));
        });
    }
    lints
}

fn cycles(outline: &Outline) -> Vec<Lint> {
    let mut reported = FxHashSet::default();
    let lint = |CycleStep { written, lhs, component, members }| {
        let through =
            if members > 1 { format!(", in a cycle of {members} nonterminals") } else { String::new() };
        let name = outline.name(lhs);
        let subject = if outline.is_shown(lhs) { format!("`{name}`") } else { "this repeat".to_owned() };
        let message = format!("{subject} can derive itself without a word{through}");
        let help = "parses through it are infinitely many, and their weights sum to infinity unless the \
                        cycle weighs less than 1";
        reported
            .insert(component)
            .then(|| Lint::new(LintKind::Cycle, written.place.error(message).with_help(help)))
    };
    // Every recursive predicate of a DCG is such a cycle, and its arguments end it.
    outline
        .rules_in_cycles()
        .into_iter()
        .filter(|step| !step.written.rule.is_helper())
        .filter_map(lint)
        .collect()
}

/// A grammar with no weights makes no claim to be probabilistic.
fn unnormalized(outline: &Outline) -> Vec<Lint> {
    // The weights of a speech grammar are its reader's work.
    if outline.grammar.format.is_speech() || outline.rules.iter().all(|rule| rule.written.weight == 1.0) {
        return Vec::new();
    }
    let lint = |category: CategoryId| {
        let sum: f64 = outline.definitions(category).map(|rule| rule.written.weight).sum();
        let is_plain_prolog = outline
            .definitions(category)
            .all(|rule| rule.written.rule.is_helper() && rule.written.weight == 1.0);
        ((sum - 1.0).abs() > SUM_TOLERANCE && !is_plain_prolog).then(|| {
            let fault = format!("has weights that sum to {}, not 1", sum as f32);
            let lint = about(outline, category, LintKind::Unnormalized, &fault);
            Lint::new(lint.kind, lint.diagnostic.with_help("--normalize scales them"))
        })
    };
    defined(outline).filter_map(lint).collect()
}
