//! A grammar of characters, divided into lexemes and the rules over them.
//!
//! Each run of regular symbols in a rule is one lexeme. The chart takes a terminal to weigh 1 in all, so a
//! lexeme's total weight goes to the rule. `list ::= "[" ws list* "]"` becomes, where `ws` weighs 3:
//!
//! ```text
//! 3 :: rule(".list", ["''[' ws", ".list*", "'']'"]).
//! ```

use super::bytes::ByteSet;
use super::regular::{LARGEST, Regular, Summary};
use crate::formalism::{Fact, RULE, category_term, word_term};
use crate::model::{Grammar, Name, Rule, Symbol};
use chartlog_engine::semiring::Wide;
use chartlog_rules::Term;
use indexmap::{IndexMap, IndexSet};
use petgraph::{graph::DiGraph, visit::DfsPostOrder, visit::Walker};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// Begins the names of the categories that are added, as no name in GBNF does.
const ADDED: &str = "?";

/// Regular symbols that are read as one lexeme. It matches their texts that are not empty.
pub(super) struct Run {
    pub symbols: Vec<Symbol>,
    /// What its automaton's weights are divided by: their sum, unless that is infinite.
    pub unit: Wide,
    /// The bytes that may come after it.
    pub follow: ByteSet,
    summary: Summary,
}

#[derive(Default)]
pub(super) struct Lexemes {
    pub regular: Regular,
    /// By their terminals.
    pub runs: IndexMap<Term, Run, FxBuildHasher>,
    /// Those of a category come after those of the categories that it uses, except around a cycle.
    rules: IndexMap<(Term, Vec<Term>), Wide, FxBuildHasher>,
}

impl Lexemes {
    pub fn new(grammar: &Grammar) -> Self {
        let categories = bottom_up(grammar);
        let mut lexemes = Self { regular: Regular::new(grammar, &categories), ..Self::default() };
        for category in categories {
            if lexemes.regular.summary(&Symbol::Category(category.clone())).is_some() {
                continue;
            }
            for written in grammar.rules_of(category) {
                let Rule::ContextFree { rhs, .. } = written.rule else { continue };
                lexemes.add_rule(category, rhs, written.weight.into());
            }
        }
        lexemes.add_rule(ADDED, &[Symbol::Category(grammar.start().clone())], Wide::ONE);
        lexemes.find_follow();
        lexemes
    }

    pub fn facts(&self) -> Vec<Fact> {
        let mut facts = vec![Fact::new("start", [category_term(ADDED)], None)];
        for ((lhs, rhs), weight) in &self.rules {
            facts.push(Fact::new(RULE, [lhs.clone(), Term::list(rhs.iter().cloned())], Some(*weight)));
        }
        for (terminal, run) in &self.runs {
            facts.push(Fact::new("terminal", [terminal.clone()], None));
            if run.summary.solid.is_infinite() {
                facts.push(Fact::new("lexeme_diverges", [terminal.clone()], None));
            }
        }
        facts
    }

    fn add_rule(&mut self, lhs: &str, mut symbols: &[Symbol], mut weight: Wide) {
        let mut rhs = Vec::new();
        while let Some(first) = symbols.first() {
            let (length, summary) = self.longest_run(symbols);
            if length == 0 {
                rhs.push(category_term(first.name()));
            } else if summary.solid.is_zero() {
                weight = weight * summary.empty;
            } else {
                let (term, factor) = self.add_run(&symbols[..length], summary);
                rhs.push(term);
                weight = weight * factor;
            }
            symbols = &symbols[length.max(1)..];
        }
        let sum = self.rules.entry((category_term(lhs), rhs)).or_insert(Wide::ZERO);
        *sum = *sum + weight;
    }

    fn longest_run(&self, symbols: &[Symbol]) -> (usize, Summary) {
        let mut run = (0, Summary::constant(Wide::ONE));
        for next in symbols.iter().map_while(|symbol| self.regular.summary(symbol)) {
            if run.1.size + next.size > LARGEST {
                break;
            }
            run = (run.0 + 1, run.1.then(next));
        }
        run
    }

    /// What stands for a run in a rule, and what the rule's weight is to be multiplied by.
    fn add_run(&mut self, symbols: &[Symbol], summary: Summary) -> (Term, Wide) {
        let name = Vec::from_iter(symbols.iter().map(Symbol::to_string)).join(" ");
        let terminal = word_term(&name);
        let unit = if summary.solid.is_infinite() { Wide::ONE } else { summary.solid };
        let run = Run { symbols: symbols.to_vec(), unit, follow: ByteSet::default(), summary };
        self.runs.insert(terminal.clone(), run);
        if summary.empty.is_zero() {
            return (terminal, unit);
        }
        let optional = category_term(&[ADDED, &name].concat());
        self.rules.insert((optional.clone(), vec![terminal]), unit);
        self.rules.insert((optional.clone(), Vec::new()), summary.empty);
        (optional, Wide::ONE)
    }

    /// The textbook FIRST and FOLLOW sets. They only save asking the chart about bytes that can never come.
    fn find_follow(&mut self) {
        let mut first: FxHashMap<&Term, ByteSet> =
            self.runs.iter().map(|(it, run)| (it, run.summary.first)).collect();
        let mut nullable = FxHashSet::default();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (lhs, rhs) in self.rules.keys() {
                let skipped = rhs.iter().take_while(|symbol| nullable.contains(symbol)).count();
                for symbol in rhs.iter().take(skipped + 1) {
                    let bytes = first.get(symbol).copied().unwrap_or_default();
                    changed |= first.entry(lhs).or_default().absorb(bytes);
                }
                changed |= skipped == rhs.len() && nullable.insert(lhs);
            }
        }
        let mut follow = FxHashMap::<&Term, ByteSet>::default();
        changed = true;
        while std::mem::take(&mut changed) {
            for (lhs, rhs) in self.rules.keys().rev() {
                let mut after = follow.get(lhs).copied().unwrap_or_default();
                for symbol in rhs.iter().rev() {
                    changed |= follow.entry(symbol).or_default().absorb(after);
                    let own = first.get(symbol).copied().unwrap_or_default();
                    after = if nullable.contains(symbol) { own | after } else { own };
                }
            }
        }
        for (terminal, run) in &mut self.runs {
            run.follow = follow[terminal];
        }
    }
}

/// The categories that the start symbol reaches, each after those that it uses, except around a cycle.
fn bottom_up(grammar: &Grammar) -> Vec<&Name> {
    let mut names = IndexSet::<_, FxBuildHasher>::from_iter([grammar.start()]);
    let mut edges = vec![(0, 0)];
    for written in grammar.rules() {
        let user = names.insert_full(written.rule.lhs()).0;
        written.rule.for_each_category(|used| edges.push((user, names.insert_full(used).0)));
    }
    let graph = DiGraph::<(), (), usize>::from_edges(edges);
    DfsPostOrder::new(&graph, 0.into()).iter(&graph).map(|node| names[node.index()]).collect()
}
