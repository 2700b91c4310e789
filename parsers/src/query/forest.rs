//! The shared forest of an input, as a grammar.
//!
//! The engine gives the graph of all derivations, over the algorithm's own items. Those that `constituent`
//! names become nodes, and each way through the other items, from a node down to the next ones, a rule.

use crate::chart::{ACCEPTED, Charts, Output, Quantity, SemiringKind};
use crate::formalism::{Input, as_word};
use crate::limits::refusal;
use crate::model::{Child, Forest, ForestRule, Node};
use chartlog_engine::semiring::{ForestSemiring, Viterbi};
use chartlog_engine::{Graph, Item};
use chartlog_rules::{Diagnostic, Term};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) fn forest(charts: &mut Charts, input: &Input) -> Result<Forest, Diagnostic> {
    let (chart, graph) = if charts.options.semiring == SemiringKind::Forest {
        let engine = charts.start(Quantity::Forest, ForestSemiring)?;
        let chart = charts.load(engine, input)?;
        (chart, charts.whole::<ForestSemiring>(chart).map(|forest| forest.graph()).unwrap_or_default())
    } else {
        let engine = charts.start(Quantity::Forest, Viterbi)?;
        let chart = charts.load(engine, input)?;
        let graph = charts.typed::<Viterbi>(engine).graph(chart.space, ACCEPTED, &[]);
        (chart, graph.map_err(|failure| charts.explain(failure))?)
    };
    let mut names = FxHashMap::default();
    charts.rows(chart, Output::Witness, &[], &mut |row, _| {
        if let [Term::Compound(relation, columns), symbol, bounds] = row {
            let item = Item { relation: relation.clone(), row: columns.to_vec() };
            names.insert(item, [symbol.clone(), bounds.clone()]);
        }
    })?;
    let child = |item: &Item| match names.get(item) {
        Some(name) => node(charts, input, name).map(Child::Node),
        None if &*item.relation == "token" => as_word(&item.row[2]).map(|word| Child::Word(word.into())),
        None => None,
    };
    let children: Vec<Option<Child>> = graph.items.iter().map(child).collect();
    let megabytes = charts.options.limits.max_chart_size;
    Flattening { graph: &graph, children: &children, megabytes, bytes: 0 }.forest()
}

/// All the constituents in the chart, whether a derivation uses them or not.
pub(crate) fn constituents(charts: &mut Charts, input: &Input) -> Result<Vec<Node>, Diagnostic> {
    let engine = charts.start(Quantity::Forest, Viterbi)?;
    let chart = charts.load(engine, input)?;
    let mut names = Vec::new();
    charts.rows(chart, Output::Witness, &[], &mut |row, _| names.push([row[1].clone(), row[2].clone()]))?;
    let mut nodes: Vec<Node> = names.iter().filter_map(|name| node(charts, input, name)).collect();
    nodes.retain(|node| charts.grammar.is_shown(&node.symbol));
    nodes.sort_unstable_by(|a, b| a.place().cmp(&b.place()));
    nodes.dedup();
    Ok(nodes)
}

fn node(charts: &Charts, input: &Input, [symbol, bounds]: &[Term; 2]) -> Option<Node> {
    charts.formalism.node(&charts.grammar, input, symbol, bounds.as_list()?)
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
        let children = self.children;
        let mut seen = FxHashSet::default();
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
            if let Some(Child::Node(node)) = &children[item] {
                forest.roots.push(node.clone());
            } else {
                let below = self.graph.edges[item].iter().flat_map(|edge| &edge.antecedents);
                pending.extend(below.filter(|&&below| seen.insert(below)));
            }
        }
        forest.roots.sort();
        forest.roots.dedup();
        let is_inner = |rule: &ForestRule| forest.roots.binary_search(&rule.lhs).is_err();
        let order = |a: &ForestRule, b: &ForestRule| {
            (is_inner(a), a.lhs.place(), &a.rhs).cmp(&(is_inner(b), b.lhs.place(), &b.rhs))
        };
        forest.rules.sort_by(order);
        Ok(forest)
    }

    fn expand(&mut self, root: usize) -> Result<Vec<Partial>, Diagnostic> {
        let mut finished = Vec::new();
        let mut partials = vec![Partial { pending: vec![(root, 0)], ..Partial::default() }];
        while let Some(mut partial) = partials.pop() {
            let Some((item, depth)) = partial.pending.pop() else {
                self.bytes += 128 + 64 * partial.children.len();
                finished.push(partial);
                continue;
            };
            if self.bytes >> 20 >= self.megabytes || depth > self.children.len() {
                let message = refusal("the size of the forest in MB", self.megabytes, "--max-chart-size");
                return Err(Diagnostic::error(message));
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
