//! The five greatest derivation weights of a sentence, by keeping five for every item. It shares no
//! code with the engine, and takes a grammar without empty rules whose words stand alone in their rules.

use chartlog::Grammar;
use chartlog_parsers::model::{Name, Rule, Symbol};
use std::collections::HashMap;

type Five = [f64; 5];

/// Offers each weight of `from`, times `factor`.
fn offer(five: &mut Five, from: &Five, factor: f64) {
    for weight in from.map(|weight| weight * factor) {
        let Some(place) = five.iter().position(|&kept| kept < weight) else { break };
        five[place..].rotate_right(1);
        five[place] = weight;
    }
}

/// A beginning of right-hand sides. The first ones are the categories alone.
#[derive(Clone, Default)]
struct Node {
    longer: Vec<(usize, usize)>,
    ending: Vec<(usize, f64)>,
}

pub struct FiveBest {
    categories: usize,
    nodes: Vec<Node>,
    lexicon: HashMap<Name, Vec<(usize, f64)>>,
}

impl FiveBest {
    pub fn new(grammar: &Grammar) -> Self {
        let mut names = vec![grammar.start()];
        grammar
            .rules()
            .iter()
            .for_each(|rule| names.extend(Some(rule.rule.lhs()).filter(|lhs| !names.contains(lhs))));
        let id = |name: &Name| names.iter().position(|known| *known == name).unwrap();
        let (mut nodes, mut lexicon) = (vec![Node::default(); names.len()], HashMap::<_, Vec<_>>::new());
        for rule in grammar.rules() {
            let Rule::ContextFree { lhs, rhs } = rule.rule else { panic!("not context-free") };
            if let [Symbol::Word(word)] = &rhs[..] {
                lexicon.entry(word.clone()).or_default().push((id(lhs), rule.weight));
                continue;
            }
            let end =
                rhs[1..].iter().map(|symbol| id(symbol.name())).fold(id(rhs[0].name()), |node, symbol| {
                    nodes[node].longer.iter().find(|arc| arc.0 == symbol).map(|arc| arc.1).unwrap_or_else(
                        || {
                            let new = nodes.len();
                            nodes.push(Node::default());
                            nodes[node].longer.push((symbol, new));
                            new
                        },
                    )
                });
            nodes[end].ending.push((id(lhs), rule.weight));
        }
        Self { categories: names.len(), nodes, lexicon }
    }

    pub fn log_weights(&self, words: &[&str]) -> Five {
        let mut complete = HashMap::<(usize, usize), Vec<Five>>::new();
        // By span: each symbol that could come next, the node that it leads to, and the weights so far.
        let mut waiting = HashMap::<(usize, usize), Vec<(usize, usize, Five)>>::new();
        for (start, end) in (1..=words.len()).flat_map(|end| (0..end).rev().map(move |start| (start, end))) {
            let mut cell = vec![[0.0; 5]; self.nodes.len()];
            for split in start + 1..end {
                let right = &complete[&(split, end)];
                for (symbol, node, left) in
                    waiting[&(start, split)].iter().filter(|arc| right[arc.0][0] > 0.0)
                {
                    if left[0] * right[*symbol][0] > cell[*node][4] {
                        right[*symbol].iter().for_each(|&factor| offer(&mut cell[*node], left, factor));
                    }
                }
            }
            let mut base = vec![[0.0; 5]; self.categories];
            self.lexicon[words[start]]
                .iter()
                .filter(|_| end == start + 1)
                .for_each(|&(tag, weight)| base[tag][0] = weight);
            self.end_rules(&cell, self.categories..cell.len(), &mut base);
            loop {
                let mut next = base.clone();
                self.end_rules(&cell, 0..self.categories, &mut next);
                if next == cell[..self.categories] {
                    break;
                }
                cell[..self.categories].copy_from_slice(&next);
            }
            let found = self.nodes.iter().zip(&cell).filter(|(_, five)| five[0] > 0.0);
            waiting.insert(
                (start, end),
                found.flat_map(|(node, five)| node.longer.iter().map(|arc| (arc.0, arc.1, *five))).collect(),
            );
            complete.insert((start, end), cell[..self.categories].to_vec());
        }
        complete[&(0, words.len())][0].map(f64::ln)
    }

    fn end_rules(&self, cell: &[Five], nodes: std::ops::Range<usize>, sums: &mut [Five]) {
        for node in nodes.filter(|&node| cell[node][0] > 0.0) {
            self.nodes[node]
                .ending
                .iter()
                .for_each(|&(lhs, weight)| offer(&mut sums[lhs], &cell[node], weight));
        }
    }
}
