//! The shared forest of an input, as a grammar.

use crate::chart::{ACCEPTED, Charts, Purpose, SemiringKind};
use crate::formalism::{Input, as_word};
use crate::limits::refusal;
use crate::model::{Child, Forest, ForestRule};
use chartlog_engine::semiring::{ForestSemiring, Viterbi};
use chartlog_engine::{Graph, Item};
use chartlog_rules::{Diagnostic, Term};
use rustc_hash::{FxHashMap, FxHashSet};

impl Charts {
    pub(crate) fn forest(&mut self, number: u64, input: &Input) -> Result<Forest, Diagnostic> {
        let by_semiring = self.options.semiring == SemiringKind::Forest;
        let key = if by_semiring {
            self.start(Purpose::Forest, ForestSemiring, 0)
        } else {
            self.start(Purpose::Forest, Viterbi, 0)
        }?;
        let space = self.show(key, &[(number, input)])?.swap_remove(0)?;
        let graph = match by_semiring {
            true => Ok(self
                .typed::<ForestSemiring>(key)
                .engine
                .weight(space, ACCEPTED, &[])
                .map(|forest| forest.graph())
                .unwrap_or_default()),
            false => self.typed::<Viterbi>(key).engine.graph(space, ACCEPTED, &[]),
        };
        let graph = graph.map_err(|failure| self.explain(failure))?;

        let mut names = FxHashMap::default();
        let listed = self.lens_mut(key).each_row(space, "witness", &[], &mut |row, _| {
            if let [Term::Compound(relation, columns), symbol, bounds] = row {
                names.insert(
                    Item { relation: relation.clone(), row: columns.to_vec() },
                    (symbol.clone(), bounds.clone()),
                );
            }
        });
        listed.map_err(|failure| self.explain(failure))?;
        let child = |item: &Item| match names.get(item) {
            Some((symbol, bounds)) => {
                self.formalism.node(&self.grammar, input, symbol, bounds.as_list()?).map(Child::Node)
            }
            None if &*item.relation == "token" => as_word(&item.row[2]).map(|word| Child::Word(word.into())),
            None => None,
        };
        let children: Vec<Option<Child>> = graph.items.iter().map(child).collect();
        Flattening {
            graph: &graph,
            children: &children,
            megabytes: self.options.limits.max_chart_size,
            bytes: 0,
        }
        .forest()
    }
}

/// Writes out the items that lie between one constituent and the next.
struct Flattening<'a> {
    graph: &'a Graph,
    /// By item: what it is in the forest, if anything.
    children: &'a [Option<Child>],
    megabytes: usize,
    bytes: usize,
}

/// A right-hand side that is being written out.
#[derive(Clone, Default)]
struct Partial {
    /// The items that are still to be looked at, last first, each with its depth.
    pending: Vec<(usize, usize)>,
    children: Vec<usize>,
    log_weight: f64,
}

impl Flattening<'_> {
    fn forest(mut self) -> Result<Forest, Diagnostic> {
        let mut forest = Forest::default();
        let (children, mut seen) = (self.children, FxHashSet::default());
        for (item, child) in children.iter().enumerate() {
            let Some(Child::Node(lhs)) = child else { continue };
            for Partial { children: items, log_weight, .. } in self.expand(item)? {
                let rhs = items.iter().filter_map(|&item| children[item].clone()).collect();
                forest.rules.push(ForestRule { lhs: lhs.clone(), rhs, log_weight });
            }
        }
        // The roots are the first constituents below the first item.
        let mut pending: Vec<usize> = (0..children.len().min(1)).collect();
        while let Some(item) = pending.pop() {
            match &children[item] {
                Some(Child::Node(node)) => forest.roots.push(node.clone()),
                _ => pending.extend(
                    self.graph.edges[item]
                        .iter()
                        .flat_map(|edge| &edge.antecedents)
                        .filter(|&&below| seen.insert(below)),
                ),
            }
        }
        forest.roots.sort();
        forest.roots.dedup();
        let is_inner = |rule: &ForestRule| forest.roots.binary_search(&rule.lhs).is_err();
        forest
            .rules
            .sort_by(|a, b| (is_inner(a), a.lhs.place(), &a.rhs).cmp(&(is_inner(b), b.lhs.place(), &b.rhs)));
        Ok(forest)
    }

    fn expand(&mut self, root: usize) -> Result<Vec<Partial>, Diagnostic> {
        let (mut finished, mut partials) =
            (Vec::new(), vec![Partial { pending: vec![(root, 0)], ..Partial::default() }]);
        while let Some(mut partial) = partials.pop() {
            let Some((item, depth)) = partial.pending.pop() else {
                self.bytes += 128 + 64 * partial.children.len();
                finished.push(partial);
                continue;
            };
            if self.bytes >> 20 >= self.megabytes || depth > self.children.len() {
                return Err(Diagnostic::error(refusal(
                    "the size of the forest in MB",
                    self.megabytes,
                    "--max-chart-size",
                )));
            }
            if depth > 0 && self.children[item].is_some() {
                partial.children.push(item);
                partials.push(partial);
                continue;
            }
            for edge in &self.graph.edges[item] {
                let mut next = partial.clone();
                next.log_weight += edge.score;
                next.pending.extend(edge.antecedents.iter().rev().map(|&below| (below, depth + 1)));
                partials.push(next);
            }
        }
        Ok(finished)
    }
}
