//! Likely mistakes in a grammar, found from the categories of its rules alone.

use super::{Grammar, Name, Role, Rule, WeightedRule};
use chartlog_rules::{Diagnostic, closest};
use indexmap::IndexSet;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// A suggestion costs a pass over all the categories, so only this many are made.
const MOST_SUGGESTIONS: usize = 25;
/// How many lints of one kind a summary keeps.
const SHOWN_PER_KIND: usize = 3;
/// Files round their weights, so a sum this close to 1 passes.
const SUM_TOLERANCE: f64 = 1e-3;

/// A likely mistake.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lint {
    /// Which kind it is.
    pub kind: LintKind,
    /// The warning, with its place.
    pub diagnostic: Diagnostic,
}

/// The kinds of [`Lint`], gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum LintKind {
    /// The start symbol has no rules, or leaves most of the grammar unreachable.
    Start,
    /// A category is used but has no rules.
    Undefined,
    /// A category derives no string of words.
    NeverFinishes,
    /// No derivation from the start symbol uses a category.
    Unreachable,
    /// A terminal is empty or holds a space, so no word can match it.
    Unmatchable,
    /// A rule is written twice.
    Duplicate,
    /// A category derives itself and nothing else.
    Cycle,
    /// The weights of a category do not sum to 1.
    Unnormalized,
    /// The weights of all the sentences have no finite sum.
    Divergent,
    /// Each category's weights sum to 1, but those of the sentences sum to less.
    Inconsistent,
}

impl LintKind {
    /// A stable name, for programs.
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Undefined => "undefined",
            Self::NeverFinishes => "never-finishes",
            Self::Unreachable => "unreachable",
            Self::Unmatchable => "unmatchable",
            Self::Duplicate => "duplicate",
            Self::Cycle => "cycle",
            Self::Unnormalized => "unnormalized",
            Self::Divergent => "divergent",
            Self::Inconsistent => "inconsistent",
        }
    }
}

impl Lint {
    pub(crate) fn new(kind: LintKind, diagnostic: Diagnostic) -> Self {
        Self { kind, diagnostic: diagnostic.into_warning() }
    }
}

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
    let outline = Outline::new(grammar);
    let mut lints = outline.mistakes(MOST_SUGGESTIONS);
    lints.extend(outline.cycles());
    lints.extend(outline.unnormalized());
    lints
}

impl Grammar {
    /// What to tell a user who loads the grammar: a summary of the lints that are mistakes in any grammar.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        summarize(&Outline::new(self).mistakes(SHOWN_PER_KIND + 1))
    }

    /// The rules by which a category derives itself without a word, in order.
    pub(crate) fn rules_in_cycles(&self) -> Vec<WeightedRule<'_>> {
        Outline::new(self).rules_in_cycles().into_iter().map(|(rule, ..)| rule.written).collect()
    }

    /// How far from 1 the weights of a category sum, at most. `None` if the grammar has no weights.
    pub(crate) fn imbalance(&self) -> Option<f64> {
        let weights = || self.groups.values().map(|group| group.values().map(|entry| entry.weight));
        let is_weighted = weights().flatten().any(|weight| weight != 1.0);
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

/// A grammar with numbered categories, the start symbol being 0.
struct Outline<'a> {
    grammar: &'a Grammar,
    names: IndexSet<&'a Name, FxBuildHasher>,
    rules: Vec<Shape<'a>>,
    /// For each category, the rules that define it.
    definitions: Vec<Vec<usize>>,
    /// For each category, the rules that use it, once per use.
    uses: Vec<Vec<usize>>,
}

struct Shape<'a> {
    written: WeightedRule<'a>,
    lhs: usize,
    rhs: Vec<usize>,
    has_words: bool,
}

impl<'a> Outline<'a> {
    fn new(grammar: &'a Grammar) -> Self {
        let mut names = IndexSet::from_iter([grammar.start_name()]);
        let shape = |written: WeightedRule<'a>| {
            let lhs = names.insert_full(written.rule.lhs()).0;
            let mut shape = Shape { written, lhs, rhs: Vec::new(), has_words: false };
            written.rule.for_each_category(|category| shape.rhs.push(names.insert_full(category).0));
            written.rule.for_each_word(|_| shape.has_words = true);
            shape.has_words |= matches!(written.rule, Rule::Attribute(clause) if clause.reads_any_word());
            shape
        };
        let rules: Vec<_> = grammar.rules().into_iter().map(shape).collect();
        let (mut definitions, mut uses) = (vec![Vec::new(); names.len()], vec![Vec::new(); names.len()]);
        for (index, rule) in rules.iter().enumerate() {
            definitions[rule.lhs].push(index);
            rule.rhs.iter().for_each(|&category| uses[category].push(index));
        }
        Self { grammar, names, rules, definitions, uses }
    }

    fn mistakes(&self, suggestions: usize) -> Vec<Lint> {
        let mut lints = self.undefined(suggestions);
        // A category that fails only for want of an undefined one is not reported again.
        let finishes = self.derivable(|category| self.definitions[category].is_empty(), |_| true);
        lints.extend(self.defined().filter(|&category| !finishes[category]).map(|category| {
            let fault = "never finishes: each of its rules leads to an endless recursion";
            self.about(category, LintKind::NeverFinishes, fault)
        }));
        lints.extend(self.unreachable());
        lints.extend(self.unmatchable());
        lints.extend(self.grammar.remarks.iter().cloned());
        lints.sort_by_key(|lint| lint.kind);
        lints
    }

    fn is_shown(&self, category: usize) -> bool {
        matches!(self.grammar.role(self.names[category]), Role::Shown(_))
    }

    /// The user's own categories that have rules.
    fn defined(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len())
            .filter(|&category| !self.definitions[category].is_empty() && self.is_shown(category))
    }

    fn about(&self, category: usize, kind: LintKind, fault: &str) -> Lint {
        let place = self.rules[self.definitions[category][0]].written.place;
        Lint::new(kind, place.error(format!("`{}` {fault}", self.names[category])))
    }

    fn undefined(&self, suggestions: usize) -> Vec<Lint> {
        let missing = (0..self.names.len()).filter(|&c| self.definitions[c].is_empty() && self.is_shown(c));
        let lint = |(count, category): (usize, usize)| {
            let name: &str = self.names[category];
            let (kind, diagnostic) = match category {
                0 => (LintKind::Start, Diagnostic::error(format!("the start symbol `{name}` has no rules"))),
                _ => (LintKind::Undefined, self.first_use(category)),
            };
            let candidates = self.defined().map(|known| &**self.names[known]);
            let similar = candidates.filter(|known| is_near(known, name));
            let help = match (count < suggestions).then(|| closest(name, similar)).flatten() {
                Some(known) if !self.grammar.knows(name) => format!("did you mean `{known}`?"),
                _ if category == 0 => "name another with --start".to_owned(),
                _ => format!("if it is a word, put it in quotes: {}", super::Symbol::Word(name.into())),
            };
            Lint::new(kind, diagnostic.with_help(help))
        };
        missing.enumerate().map(lint).collect()
    }

    fn first_use(&self, category: usize) -> Diagnostic {
        let name: &str = self.names[category];
        let mut place = self.rules[self.uses[category][0]].written.place.clone();
        let text = place.source.text().get(place.span.clone()).unwrap_or_default();
        // Bounded, so that one long rule with many faults does not cost their product.
        let stretches = text.split(|c: char| c.is_whitespace() || "[]<>|".contains(c));
        if let Some(found) = stretches.take(100).find(|stretch| *stretch == name) {
            place.span = crate::text::span_of(&place.source, found);
        }
        place.error(format!("`{name}` is used but has no rules"))
    }

    fn unreachable(&self) -> Vec<Lint> {
        let (mut reached, mut pending) = (vec![false; self.names.len()], vec![0]);
        while let Some(category) = pending.pop() {
            if !std::mem::replace(&mut reached[category], true) {
                pending.extend(self.definitions[category].iter().flat_map(|&rule| &self.rules[rule].rhs));
            }
        }
        let start = self.grammar.start();
        let fault = format!("cannot be reached from the start symbol `{start}`");
        let lost: Vec<usize> = self.defined().filter(|&category| !reached[category]).collect();
        let mut lints: Vec<_> =
            lost.iter().map(|&lost| self.about(lost, LintKind::Unreachable, &fault)).collect();
        let all = self.defined().count();
        if 2 * lost.len() > all && !self.definitions[0].is_empty() {
            let fault =
                format!("is the start symbol, but reaches only {} of {all} nonterminals", all - lost.len());
            let unused = |&&top: &&usize| self.uses[top].iter().all(|&rule| self.rules[rule].lhs == top);
            let help = match lost.iter().find(unused) {
                Some(&top) => format!("to start from `{0}`, pass --start {0}", self.names[top]),
                None => "name another with --start".to_owned(),
            };
            lints.push(Lint::new(
                LintKind::Start,
                self.about(0, LintKind::Start, &fault).diagnostic.with_help(help),
            ));
        }
        lints
    }

    fn unmatchable(&self) -> Vec<Lint> {
        let mut lints = Vec::new();
        for Shape { written, .. } in &self.rules {
            written.rule.for_each_word(|word| {
                let (fault, help) = match word {
                    _ if word.is_empty() => {
                        ("is empty", "for an empty rule, leave the right-hand side blank")
                    }
                    _ if word.contains(char::is_whitespace) => ("holds a space", "quote each word by itself"),
                    _ => return,
                };
                let message = format!("the terminal '{word}' {fault}, so it can never match a word");
                lints.push(Lint::new(LintKind::Unmatchable, written.place.error(message).with_help(help)));
            });
        }
        lints
    }

    /// For each category, whether the `allowed` rules derive it from the `given` categories.
    fn derivable(&self, given: impl Fn(usize) -> bool, allowed: impl Fn(&Shape) -> bool) -> Vec<bool> {
        let mut derived = vec![false; self.names.len()];
        let mut waiting: Vec<usize> = self.rules.iter().map(|rule| rule.rhs.len()).collect();
        let leaves =
            self.rules.iter().filter(|rule| rule.rhs.is_empty() && allowed(rule)).map(|rule| rule.lhs);
        let mut pending: Vec<usize> = (0..derived.len()).filter(|&c| given(c)).chain(leaves).collect();
        while let Some(category) = pending.pop() {
            if std::mem::replace(&mut derived[category], true) {
                continue;
            }
            for &rule in &self.uses[category] {
                waiting[rule] -= 1;
                if waiting[rule] == 0 && allowed(&self.rules[rule]) {
                    pending.push(self.rules[rule].lhs);
                }
            }
        }
        derived
    }

    /// The rules by which a category derives itself without a word. Each has the number of its set of
    /// categories that derive one another, and the size of that set.
    fn rules_in_cycles(&self) -> Vec<(&Shape<'a>, usize, usize)> {
        let finishes = self.derivable(|_| false, |_| true);
        let nullable = self.derivable(|_| false, |rule| !rule.has_words);
        let mut steps = Vec::new();
        for rule in self.rules.iter().filter(|rule| !rule.has_words && finishes[rule.lhs]) {
            let solid: Vec<usize> =
                rule.rhs.iter().copied().filter(|&category| !nullable[category]).collect();
            if solid.len() <= 1 {
                let targets = if solid.is_empty() { &rule.rhs } else { &solid };
                steps.extend(targets.iter().map(|&target| (rule, target)));
            }
        }
        let graph =
            DiGraph::<(), (), usize>::from_edges(steps.iter().map(|&(rule, target)| (rule.lhs, target)));
        let components = kosaraju_scc(&graph);
        let component_of: FxHashMap<usize, usize> = (components.iter().enumerate())
            .flat_map(|(index, members)| members.iter().map(move |member| (member.index(), index)))
            .collect();
        steps.retain(|(rule, target)| component_of[&rule.lhs] == component_of[target]);
        let numbered = steps.into_iter().map(|(rule, _)| (rule, component_of[&rule.lhs]));
        numbered.map(|(rule, component)| (rule, component, components[component].len())).collect()
    }

    fn cycles(&self) -> Vec<Lint> {
        let mut reported = FxHashSet::default();
        let lint = |(rule, component, members): (&Shape, usize, usize)| {
            let through =
                if members > 1 { format!(", in a cycle of {members} nonterminals") } else { String::new() };
            let name = self.names[rule.lhs];
            let subject =
                if self.is_shown(rule.lhs) { format!("`{name}`") } else { "this repeat".to_owned() };
            let message = format!("{subject} can derive itself without a word{through}");
            let help = "parses through it are infinitely many, and their weights sum to infinity unless the \
                        cycle weighs less than 1";
            reported
                .insert(component)
                .then(|| Lint::new(LintKind::Cycle, rule.written.place.error(message).with_help(help)))
        };
        self.rules_in_cycles().into_iter().filter_map(lint).collect()
    }

    /// A grammar with no weights makes no claim to be probabilistic.
    fn unnormalized(&self) -> Vec<Lint> {
        if self.rules.iter().all(|rule| rule.written.weight == 1.0) {
            return Vec::new();
        }
        let lint = |category: usize| {
            let sum: f64 =
                self.definitions[category].iter().map(|&rule| self.rules[rule].written.weight).sum();
            ((sum - 1.0).abs() > SUM_TOLERANCE).then(|| {
                let fault = format!("has weights that sum to {}, not 1", sum as f32);
                let lint = self.about(category, LintKind::Unnormalized, &fault);
                Lint::new(lint.kind, lint.diagnostic.with_help("--normalize scales them"))
            })
        };
        self.defined().filter_map(lint).collect()
    }
}
