//! Inside and outside weights of constituents.
//!
//! The program gives each constituent's inside weight, and that times its outside weight. Several items
//! may stand for one constituent, and these two add up over them, as outside weights would not.

use crate::chart::{Charts, Output, Quantity, SemiringKind};
use crate::formalism::{Input, as_category};
use crate::model::{Node, Role};
use chartlog_engine::semiring::Wide;
use chartlog_rules::{Diagnostic, Term};

/// A constituent that is in some derivation of the input.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Marginal {
    /// The constituent.
    pub node: Node,
    /// The logarithm of the weight of what it derives.
    pub log_inside: f64,
    /// The logarithm of the weight of all that surrounds it.
    pub log_outside: f64,
    /// How often a derivation drawn by weight has it. Under Viterbi, the weight of the best
    /// derivation that has it, over that of the best of all. It is NaN if the weights diverge.
    pub expected: f64,
}

pub(crate) fn marginals(charts: &mut Charts, input: &Input) -> Result<Vec<Marginal>, Diagnostic> {
    let best = charts.options.semiring.numeric() == SemiringKind::Viterbi;
    let kind = if best { SemiringKind::Viterbi } else { SemiringKind::Inside };
    let engine = charts.start_plain(Quantity::Marginals, kind)?;
    let chart = charts.load(engine, input)?;
    let total = charts.value(chart, Output::Whole, &[]).weight;
    // The rows one after another, and for each its inside weight and its product.
    let mut terms = Vec::<Term>::new();
    let mut weights = Vec::<[Wide; 2]>::new();
    for (part, output) in [Output::Inside, Output::Product].into_iter().enumerate() {
        // The two lists are usually in the same order. Rows that are not paired here are merged below.
        let mut place = 0;
        charts.rows(chart, output, &[], &mut |row, weight| {
            if terms.get(place * row.len()..(place + 1) * row.len()) == Some(row) {
                weights[place][part] = weight;
            } else {
                terms.extend_from_slice(row);
                weights.push([0, 1].map(|at| if at == part { weight } else { Wide::ZERO }));
            }
            place += 1;
        })?;
    }
    let rows = terms.chunks(terms.len().checked_div(weights.len()).unwrap_or(1));
    let mut nodes: Vec<_> =
        rows.zip(weights).filter_map(|(row, pair)| Some((node(charts, input, row)?, pair))).collect();
    nodes.sort_unstable_by(|a, b| a.0.place().cmp(&b.0.place()));
    // A formalism may show several of its algorithm's symbols as one.
    let add = if best { |a, b| if b > a { b } else { a } } else { |a: Wide, b: Wide| a + b };
    nodes.dedup_by(|(node, weights), (kept, sums)| {
        if node == kept {
            *sums = [add(sums[0], weights[0]), add(sums[1], weights[1])];
        }
        node == kept
    });
    let marginal = |(node, [inside, product]): (Node, [Wide; 2])| Marginal {
        node,
        log_inside: inside.ln(),
        log_outside: if product.is_infinite() { f64::INFINITY } else { product.ln() - inside.ln() },
        expected: if total.is_infinite() { f64::NAN } else { product.ratio(total) },
    };
    Ok(nodes.into_iter().map(marginal).collect())
}

/// The bounds follow the symbol, as a list or as two columns.
fn node(charts: &Charts, input: &Input, row: &[Term]) -> Option<Node> {
    let (symbol, bounds) = row.split_first()?;
    if as_category(symbol).is_some_and(|name| !charts.grammar.is_shown(name)) {
        return None;
    }
    let bounds = if let [list] = bounds { list.as_list()? } else { bounds };
    let node = charts.formalism.node(&charts.grammar, input, symbol, bounds)?;
    match charts.grammar.role(&node.symbol) {
        Role::Shown(label) if charts.grammar.directives.annotated => {
            Some(Node { symbol: label.into(), ..node })
        }
        _ => Some(node),
    }
}
