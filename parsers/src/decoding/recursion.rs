//! Removes left recursion, on which a recogniser that works from the top down would never stop.
//!
//! First each rule is made to begin with a symbol that cannot be empty. Then each set of categories that begin
//! one another is rewritten by the left-corner transformation (Rosenkrantz and Lewis 1970), in which
//! `A after B` derives the rest of an `A` that has begun with a `B`. So `A -> A 'x' | 'y'` becomes:
//!
//! ```text
//! A -> 'y' (A after A)        (A after A) -> 'x' (A after A) |
//! ```

use crate::model::{Name, Symbol};
use indexmap::{IndexMap, IndexSet};
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use rustc_hash::{FxHashMap, FxHashSet};

/// A rule without a weight.
pub(super) type Production = (Name, Vec<Symbol>);

/// The rules that take part in some sentence.
pub(super) fn useful(mut rules: Vec<Production>, start: &Name) -> Vec<Production> {
    let finishes = derivable(&rules, true);
    rules.retain(|(_, rhs)| rhs.iter().filter_map(Symbol::category).all(|used| finishes.contains(used)));
    let groups = groups(&rules);
    let mut reached = FxHashSet::default();
    let mut pending = vec![start];
    while let Some(category) = pending.pop() {
        if reached.insert(category.clone()) {
            let symbols = groups.get(category).into_iter().flatten().copied().flatten();
            pending.extend(symbols.filter_map(Symbol::category));
        }
    }
    rules.retain(|(lhs, _)| reached.contains(lhs));
    rules
}

/// Rules for the same sentences. They are the given ones if those have no left recursion.
pub(super) fn without_left_recursion(rules: Vec<Production>, start: &Name) -> Vec<Production> {
    let nullable = Nullable(derivable(&rules, false));
    if rings(&rules, &nullable).is_empty() {
        return rules;
    }
    let mut solid = Vec::new();
    for (lhs, alternatives) in groups(&rules) {
        if nullable.0.contains(lhs) {
            solid.push((lhs.clone(), vec![Symbol::Category(nullable.solid(lhs))]));
            solid.push((lhs.clone(), Vec::new()));
        }
        let forms = alternatives.iter().flat_map(|rhs| nullable.solid_forms(rhs));
        solid.extend(forms.map(|rhs| (nullable.solid(lhs), rhs)));
    }
    let groups = groups(&solid);
    let rings = rings(&solid, &nullable);
    let rewritten: FxHashSet<&Name> = rings.iter().flatten().copied().collect();
    let mut rules: Vec<Production> =
        solid.iter().filter(|(lhs, _)| !rewritten.contains(lhs)).cloned().collect();
    for ring in &rings {
        left_corners(ring, &groups, &nullable, &mut rules);
    }
    useful(rules, start)
}

type Groups<'a> = IndexMap<&'a Name, Vec<&'a [Symbol]>>;

fn groups(rules: &[Production]) -> Groups<'_> {
    let mut groups = Groups::new();
    for (lhs, rhs) in rules {
        groups.entry(lhs).or_default().push(rhs);
    }
    groups
}

/// The categories that derive some text, or without `terminals` the empty one.
fn derivable(rules: &[Production], terminals: bool) -> FxHashSet<Name> {
    let mut users = FxHashMap::<&Name, Vec<usize>>::default();
    let mut waiting = Vec::new();
    for (at, (_, rhs)) in rules.iter().enumerate() {
        rhs.iter().filter_map(Symbol::category).for_each(|used| users.entry(used).or_default().push(at));
        waiting.push(rhs.iter().filter(|symbol| !terminals || symbol.category().is_some()).count());
    }
    let mut ready: Vec<usize> = (0..rules.len()).filter(|&at| waiting[at] == 0).collect();
    let mut derived = FxHashSet::default();
    while let Some(at) = ready.pop() {
        derived.insert(rules[at].0.clone());
        for user in users.remove(&rules[at].0).unwrap_or_default() {
            waiting[user] -= 1;
            if waiting[user] == 0 {
                ready.push(user);
            }
        }
    }
    derived
}

/// The categories that derive the empty text.
struct Nullable(FxHashSet<Name>);

impl Nullable {
    /// How many of the first symbols may be empty.
    fn skipped(&self, symbols: &[Symbol]) -> usize {
        symbols.iter().take_while(|symbol| symbol.category().is_some_and(|it| self.0.contains(it))).count()
    }

    /// What derives the other texts of a category. No name of a grammar's own holds the end of a line.
    fn solid(&self, category: &Name) -> Name {
        if self.0.contains(category) { format!("{category}\nsome").into() } else { category.clone() }
    }

    /// Sequences that each begin with some text, and together derive all that `symbols` do but the empty one.
    fn solid_forms(&self, symbols: &[Symbol]) -> Vec<Vec<Symbol>> {
        let form = |first: usize| {
            let mut form = symbols[first..].to_vec();
            if let Symbol::Category(category) = &mut form[0] {
                *category = self.solid(category);
            }
            form
        };
        (0..symbols.len().min(self.skipped(symbols) + 1)).map(form).collect()
    }
}

/// The sets of categories that can begin with one another.
fn rings<'a>(rules: &'a [Production], nullable: &Nullable) -> Vec<IndexSet<&'a Name>> {
    let mut names = IndexSet::new();
    let mut edges = Vec::new();
    for (lhs, rhs) in rules {
        for first in rhs.iter().take(nullable.skipped(rhs) + 1).filter_map(Symbol::category) {
            edges.push((names.insert_full(lhs).0, names.insert_full(first).0));
        }
    }
    let graph = DiGraph::<(), (), usize>::from_edges(edges);
    let rings =
        kosaraju_scc(&graph).into_iter().filter(|it| it.len() > 1 || graph.contains_edge(it[0], it[0]));
    rings.map(|ring| ring.iter().map(|node| names[node.index()]).collect()).collect()
}

fn left_corners(ring: &IndexSet<&Name>, groups: &Groups, nullable: &Nullable, rules: &mut Vec<Production>) {
    // The rules that begin outside the ring; and for each member, the rest of each rule that it begins.
    let mut entries = Vec::new();
    let mut steps = FxHashMap::<&Name, Vec<(&Name, &[Symbol])>>::default();
    for &lhs in ring {
        for &rhs in &groups[lhs] {
            match rhs[0].category().filter(|first| ring.contains(first)) {
                Some(first) => steps.entry(first).or_default().push((lhs, &rhs[1..])),
                None => entries.push((lhs, rhs)),
            }
        }
    }
    for &goal in ring {
        let after = |found: &Name| Name::from(format!("{goal}\nafter\n{found}"));
        let then = |symbols: &[Symbol], found| [symbols, &[Symbol::Category(after(found))]].concat();
        rules.extend(entries.iter().map(|&(lhs, rhs)| (goal.clone(), then(rhs, lhs))));
        for &found in ring {
            // A step that may read nothing is taken at once, so that no new rule begins with another.
            let mut reached = IndexSet::from([found]);
            let mut next = 0;
            while let Some(&at) = reached.get_index(next) {
                for &(lhs, rest) in &steps[at] {
                    rules.extend(
                        nullable.solid_forms(rest).iter().map(|form| (after(found), then(form, lhs))),
                    );
                    if nullable.skipped(rest) == rest.len() {
                        reached.insert(lhs);
                    }
                }
                next += 1;
            }
            if reached.contains(goal) {
                rules.push((after(found), Vec::new()));
            }
        }
    }
}
