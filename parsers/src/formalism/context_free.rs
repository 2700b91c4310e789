//! Context-free grammars, speech grammars among them.

use super::{Formalism, Input, Profile, WORD, as_category, as_word, category_term, word_term};
use crate::model::{Grammar, Node, Reading, Role, Rule, Symbol};
use chartlog_engine::Item;
use chartlog_rules::Term;

pub(super) const PROFILE: Profile = Profile::new("context-free", "earley", 2);

pub struct ContextFree;

impl Formalism for ContextFree {
    fn profile(&self) -> Profile {
        PROFILE
    }

    fn row(&self, rule: &Rule) -> Vec<Term> {
        let Rule::ContextFree { lhs, rhs } = rule else { unreachable!("a grammar has one formalism") };
        let symbol = |symbol: &Symbol| match symbol {
            Symbol::Word(word) => word_term(word),
            Symbol::Category(category) => category_term(category),
        };
        vec![category_term(lhs), Term::list(rhs.iter().map(symbol))]
    }

    /// The facts are a leftmost derivation.
    fn read(&self, grammar: &Grammar, input: &Input, facts: &[&Item]) -> Option<Reading> {
        let mut reading = Reading::default();
        let mut facts = facts.iter();
        let start = [category_term(grammar.start())];
        // The symbols that each open rule has yet to derive, and whether it has a node.
        let mut open = vec![(start.iter(), false)];
        let mut reached = None;
        while let Some((symbols, shown)) = open.last_mut() {
            let Some(symbol) = symbols.next() else {
                if *shown {
                    reading.tree.close();
                }
                open.pop();
                continue;
            };
            let Item { relation, row } = facts.next()?;
            if let Some(expected) = as_word(symbol) {
                let word = as_word(row.get(2).filter(|_| &**relation == WORD)?)?;
                let in_order = reached.replace(&row[1]).is_none_or(|reached| *reached <= row[0]);
                let fits = grammar.matches(expected, word)
                    || !grammar.knows(word)
                    || grammar.stands_for_any(expected);
                if !fits || (!in_order && input.is_path()) {
                    return None;
                }
                reading.tree.leaf(word, None);
                reading.words.push(word.into());
                continue;
            }
            let role =
                grammar.role(as_category(symbol).filter(|_| &**relation != WORD && row[0] == *symbol)?);
            match role {
                Role::Shown(label) => reading.open(label, row),
                Role::Tag(tag) => reading.tags.push(tag.to_owned()),
                Role::Hidden => {}
            }
            open.push((row[1].as_list()?.iter(), matches!(role, Role::Shown(_))));
        }
        facts.next().is_none().then_some(reading)
    }

    fn node(&self, grammar: &Grammar, input: &Input, symbol: &Term, bounds: &[Term]) -> Option<Node> {
        input.node(grammar.label(as_category(symbol)?), bounds)
    }
}
