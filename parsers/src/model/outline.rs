//! The context-free backbone of a grammar: which categories each rule defines and uses.

use super::{Grammar, Name, Rule, WeightedRule};
use indexmap::IndexSet;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use rustc_hash::{FxBuildHasher, FxHashSet};

/// The place of a category in an [`Outline`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CategoryId(usize);

pub(crate) const START: CategoryId = CategoryId(0);

/// A grammar with numbered categories.
pub(crate) struct Outline<'a> {
    pub grammar: &'a Grammar,
    pub rules: Vec<Shape<'a>>,
    names: IndexSet<&'a Name, FxBuildHasher>,
    /// For each category, the rules that define it.
    definitions: Vec<Vec<usize>>,
    /// For each category, the rules that use it, once per use.
    uses: Vec<Vec<usize>>,
}

pub(crate) struct Shape<'a> {
    pub written: WeightedRule<'a>,
    pub lhs: CategoryId,
    pub rhs: Vec<CategoryId>,
    has_words: bool,
}

/// A rule by which a category derives itself without a word.
pub(crate) struct CycleStep<'a> {
    pub written: WeightedRule<'a>,
    pub lhs: CategoryId,
    /// The number of its set of categories that derive one another.
    pub component: usize,
    /// The size of that set.
    pub members: usize,
}

impl<'a> Outline<'a> {
    pub fn new(grammar: &'a Grammar, start: &'a Name) -> Self {
        let mut names = IndexSet::from_iter([start]);
        let shape = |written: WeightedRule<'a>| {
            let mut id = |name| CategoryId(names.insert_full(name).0);
            let mut shape = Shape { written, lhs: id(written.rule.lhs()), rhs: Vec::new(), has_words: false };
            written.rule.for_each_category(|category| shape.rhs.push(id(category)));
            match written.rule {
                Rule::Attribute(clause) => shape.has_words = clause.reads_words(),
                rule => rule.for_each_word(|_| shape.has_words = true),
            }
            shape
        };
        let rules: Vec<_> = grammar.rules().into_iter().map(shape).collect();
        let mut definitions = vec![Vec::new(); names.len()];
        let mut uses = vec![Vec::new(); names.len()];
        for (index, rule) in rules.iter().enumerate() {
            definitions[rule.lhs.0].push(index);
            rule.rhs.iter().for_each(|&category| uses[category.0].push(index));
        }
        Self { grammar, names, rules, definitions, uses }
    }

    pub fn categories(&self) -> impl Iterator<Item = CategoryId> {
        (0..self.names.len()).map(CategoryId)
    }

    pub fn name(&self, category: CategoryId) -> &'a str {
        self.names[category.0]
    }

    pub fn definitions(&self, category: CategoryId) -> impl Iterator<Item = &Shape<'a>> {
        self.definitions[category.0].iter().map(|&rule| &self.rules[rule])
    }

    pub fn uses(&self, category: CategoryId) -> impl Iterator<Item = &Shape<'a>> {
        self.uses[category.0].iter().map(|&rule| &self.rules[rule])
    }

    pub fn is_defined(&self, category: CategoryId) -> bool {
        !self.definitions[category.0].is_empty()
    }

    pub fn is_shown(&self, category: CategoryId) -> bool {
        self.grammar.is_shown(self.name(category))
    }

    /// The categories that the `allowed` rules derive from the `given` ones.
    pub fn derivable(&self, given: &[CategoryId], allowed: fn(&Shape) -> bool) -> FxHashSet<CategoryId> {
        let mut derived = FxHashSet::default();
        let mut waiting: Vec<usize> = self.rules.iter().map(|rule| rule.rhs.len()).collect();
        let leaves =
            self.rules.iter().filter(|rule| rule.rhs.is_empty() && allowed(rule)).map(|rule| rule.lhs);
        let mut pending: Vec<_> = given.iter().copied().chain(leaves).collect();
        while let Some(category) = pending.pop() {
            if !derived.insert(category) {
                continue;
            }
            for &rule in &self.uses[category.0] {
                waiting[rule] -= 1;
                if waiting[rule] == 0 && allowed(&self.rules[rule]) {
                    pending.push(self.rules[rule].lhs);
                }
            }
        }
        derived
    }

    pub fn rules_in_cycles(&self) -> Vec<CycleStep<'a>> {
        let finishes = self.derivable(&[], |_| true);
        let nullable = self.derivable(&[], |rule| !rule.has_words);
        let mut steps = Vec::new();
        for rule in self.rules.iter().filter(|rule| !rule.has_words && finishes.contains(&rule.lhs)) {
            let solid: Vec<_> = rule.rhs.iter().copied().filter(|used| !nullable.contains(used)).collect();
            if solid.len() <= 1 {
                let targets = if solid.is_empty() { &rule.rhs } else { &solid };
                steps.extend(targets.iter().map(|target| (rule, target.0)));
            }
        }
        let edges = steps.iter().map(|&(rule, target)| (rule.lhs.0, target));
        let components = kosaraju_scc(&DiGraph::<(), (), usize>::from_edges(edges));
        let mut component_of = vec![0; self.names.len()];
        for (component, members) in components.iter().enumerate() {
            members.iter().for_each(|member| component_of[member.index()] = component);
        }
        steps.retain(|&(rule, target)| component_of[rule.lhs.0] == component_of[target]);
        let step = |(&Shape { written, lhs, .. }, target): (&Shape<'a>, usize)| {
            let component = component_of[target];
            CycleStep { written, lhs, component, members: components[component].len() }
        };
        steps.into_iter().map(step).collect()
    }
}
