//! Inside and outside weights of constituents and of rules.

use crate::chart::{Charts, Purpose, SemiringKind};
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

/// The weight of an input, and the outside weight of each row of `rule` that it uses.
pub(crate) type RuleUses = (Wide, Vec<(Vec<Term>, Wide)>);

impl Charts {
    pub(crate) fn marginals(&mut self, number: u64, input: &Input) -> Result<Vec<Marginal>, Diagnostic> {
        let best = self.options.semiring.numeric() == SemiringKind::Viterbi;
        let key = self.start_numeric(
            Purpose::Marginals,
            if best { SemiringKind::Viterbi } else { SemiringKind::Inside },
        )?;
        let space = self.show(key, &[(number, input)])?.swap_remove(0)?;
        let total = self.lens(key).value(space, "whole", &[]).weight;
        let (mut terms, mut weights) = (Vec::<Term>::new(), Vec::<[Wide; 2]>::new());
        for (part, name) in ["inside", "product"].into_iter().enumerate() {
            // The two lists are usually in the same order. Rows that are not paired here are merged below.
            let mut place = 0;
            let mut enter = |row: &[Term], weight| {
                if terms.get(place * row.len()..(place + 1) * row.len()) == Some(row) {
                    weights[place][part] = weight;
                } else {
                    terms.extend_from_slice(row);
                    weights.push([0, 1].map(|at| if at == part { weight } else { Wide::ZERO }));
                }
                place += 1;
            };
            self.lens_mut(key)
                .each_row(space, name, &[], &mut enter)
                .map_err(|failure| self.explain(failure))?;
        }
        let node = |row: &[Term]| {
            let (symbol, bounds) = row.split_first()?;
            let bounds = if let [list] = bounds { list.as_list()? } else { bounds };
            let is_shown =
                as_category(symbol).is_none_or(|name| matches!(self.grammar.role(name), Role::Shown(_)));
            is_shown.then(|| self.formalism.node(&self.grammar, input, symbol, bounds))?
        };
        let rows = terms.chunks(terms.len().checked_div(weights.len()).unwrap_or(1));
        let mut nodes: Vec<(Node, [Wide; 2])> =
            rows.zip(weights).filter_map(|(row, pair)| Some((node(row)?, pair))).collect();
        nodes.sort_unstable_by(|a, b| a.0.place().cmp(&b.0.place()));
        // A formalism may show several of its algorithm's symbols as one.
        nodes.dedup_by(|(node, weights), (kept, sums)| {
            let same = node == kept;
            for (sum, weight) in sums.iter_mut().zip(*weights).filter(|_| same) {
                *sum = if !best {
                    *sum + weight
                } else if weight > *sum {
                    weight
                } else {
                    *sum
                };
            }
            same
        });
        let marginal = |(node, [inside, product]): (Node, [Wide; 2])| {
            let log_outside = if product.is_infinite() { f64::INFINITY } else { product.ln() - inside.ln() };
            Marginal {
                node,
                log_inside: inside.ln(),
                log_outside,
                expected: if total.is_infinite() { f64::NAN } else { product.ratio(total) },
            }
        };
        Ok(nodes.into_iter().map(marginal).collect())
    }

    pub(crate) fn rule_uses(
        &mut self,
        inputs: &[(u64, &Input)],
    ) -> Result<Vec<Result<RuleUses, Diagnostic>>, Diagnostic> {
        let key = self.start_numeric(Purpose::RuleUses, SemiringKind::Inside)?;
        let uses = self.show(key, inputs)?.into_iter().map(|space| {
            let (space, mut rows) = (space?, Vec::new());
            let listed = self
                .lens_mut(key)
                .each_row(space, "outside", &[], &mut |row, weight| rows.push((row.to_vec(), weight)));
            listed.map_err(|failure| self.explain(failure))?;
            Ok((self.lens(key).value(space, "whole", &[]).weight, rows))
        });
        Ok(uses.collect())
    }
}
