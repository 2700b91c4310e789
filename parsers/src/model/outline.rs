//! The context-free backbone of a grammar: which categories each rule defines and uses.

use super::{Grammar, Name, Rule, WeightedRule};
use indexmap::IndexSet;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A grammar with numbered categories, the start symbol being 0.
pub(crate) struct Outline<'a> {
    pub grammar: &'a Grammar,
    pub names: IndexSet<&'a Name, FxBuildHasher>,
    pub rules: Vec<Shape<'a>>,
    /// For each category, the rules that define it.
    pub definitions: Vec<Vec<usize>>,
    /// For each category, the rules that use it, once per use.
    pub uses: Vec<Vec<usize>>,
}

pub(crate) struct Shape<'a> {
    pub written: WeightedRule<'a>,
    pub lhs: usize,
    pub rhs: Vec<usize>,
    pub has_words: bool,
}

impl<'a> Outline<'a> {
    pub fn new(grammar: &'a Grammar, start: &'a Name) -> Self {
        let mut names = IndexSet::from_iter([start]);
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

    pub fn is_shown(&self, category: usize) -> bool {
        self.grammar.is_shown(self.names[category])
    }

    /// For each category, whether the `allowed` rules derive it from the `given` categories.
    pub fn derivable(&self, given: impl Fn(usize) -> bool, allowed: impl Fn(&Shape) -> bool) -> Vec<bool> {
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
    pub fn rules_in_cycles(&self) -> Vec<(&Shape<'a>, usize, usize)> {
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
}
