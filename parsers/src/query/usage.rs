//! Which rules derivations use, and what a chart holds whether a derivation uses it or not.

use super::best::PASSING;
use crate::chart::{ACCEPTED, Charts, Purpose};
use crate::formalism::Input;
use crate::model::{Node, Reading, Role, WeightedRule};
use chartlog_engine::semiring::Viterbi;
use chartlog_rules::{Diagnostic, Term};
use rustc_hash::{FxHashMap, FxHashSet};

impl Charts {
    pub(crate) fn origins(&self, reading: &Reading) -> Vec<Option<WeightedRule<'_>>> {
        let rows = &reading.origins.0;
        let mut found: FxHashMap<&[Term], _> = rows.iter().map(|row| (&row[..], None)).collect();
        for rule in self.grammar.rules() {
            found.get_mut(&self.formalism.row(rule.rule)[..]).into_iter().for_each(|slot| *slot = Some(rule));
        }
        rows.iter().map(|row| found[&row[..]]).collect()
    }

    /// The rules that are in no derivation of any of the inputs.
    pub(crate) fn unused_rules(&mut self, inputs: &[Input]) -> Result<Vec<WeightedRule<'_>>, Diagnostic> {
        let (key, mut used) = (self.start(Purpose::Whole, Viterbi, 0)?, FxHashSet::default());
        for input in inputs {
            let space = self.show(key, &[(PASSING, input)])?.swap_remove(0)?;
            let graph = self.typed::<Viterbi>(key).engine.graph(space, ACCEPTED, &[]);
            self.forget(PASSING);
            let items = graph.map_err(|failure| self.explain(failure))?.items;
            used.extend(items.into_iter().filter(|item| &*item.relation == "rule").map(|item| item.row));
        }
        let rules = self.grammar.rules().into_iter();
        Ok(rules.filter(|rule| !used.contains(&self.formalism.row(rule.rule))).collect())
    }

    pub(crate) fn constituents(&mut self, number: u64, input: &Input) -> Result<Vec<Node>, Diagnostic> {
        let key = self.start(Purpose::Forest, Viterbi, 0)?;
        let (space, mut rows) = (self.show(key, &[(number, input)])?.swap_remove(0)?, Vec::new());
        let listed =
            self.lens_mut(key).each_row(space, "witness", &[], &mut |row, _| rows.push(row.to_vec()));
        listed.map_err(|failure| self.explain(failure))?;
        let node = |row: &Vec<Term>| self.formalism.node(&self.grammar, input, &row[1], row[2].as_list()?);
        let is_shown = |node: &Node| matches!(self.grammar.role(&node.symbol), Role::Shown(_));
        let mut nodes: Vec<Node> = rows.iter().filter_map(node).filter(is_shown).collect();
        nodes.sort_unstable_by(|a, b| a.place().cmp(&b.place()));
        nodes.dedup();
        Ok(nodes)
    }
}
