//! A grammar as facts, and an edit as the facts that it changes.
//!
//! The context-free grammar `S -> 'a' S [0.5]` becomes:
//!
//! ```text
//! 0.5 :: rule(".S", ["'a", ".S"]).
//! terminal("'a").
//! start(".S").
//! ```

use super::{Fact, Formalism, RULE, characters, word_term};
use crate::model::{Edit, Grammar, Name, Rule};

/// What it takes to write facts about a grammar.
pub(crate) struct Encoder<'a> {
    pub formalism: &'a dyn Formalism,
    pub grammar: &'a Grammar,
    /// The word that the user has chosen to stand for unknown ones. It overrides the grammar's own.
    pub unknown: Option<&'a str>,
}

impl Encoder<'_> {
    pub fn grammar_facts(&self) -> impl Iterator<Item = Fact> {
        let Self { grammar, unknown, .. } = self;
        let rules = grammar.rules().into_iter().map(|rule| self.rule(rule.rule, rule.weight));
        let words = grammar.vocabulary().flat_map(|word| self.word(grammar, word));
        let unknown = match grammar.directives.unknown {
            Some(_) => Some(Fact::new("input_classes", [], None)),
            None => {
                unknown.map(|word| Fact::new("input_unknown", [word_term(&grammar.spelling(word))], None))
            }
        };
        rules.chain(words).chain([self.start(grammar, grammar.start())]).chain(unknown)
    }

    pub fn edit_facts(&self, edit: &Edit) -> Vec<Fact> {
        let before = self.grammar;
        let after = edit.replacement().unwrap_or(self.grammar);
        let mut facts: Vec<Fact> = edit.rules.iter().map(|(rule, weight)| self.rule(rule, *weight)).collect();
        facts.extend(edit.words_removed.iter().flat_map(|word| self.word(after, word)).map(Fact::retracted));
        facts.extend(edit.words_added.iter().flat_map(|word| self.word(after, word)));
        // The same name is another term in another notation.
        if edit.start.is_some() || after.format() != before.format() {
            facts.push(self.start(before, before.start()).retracted());
            facts.push(self.start(after, edit.start.as_ref().unwrap_or(after.start())));
        }
        facts
    }

    fn rule(&self, rule: &Rule, weight: f64) -> Fact {
        Fact::new(RULE, self.formalism.row(rule), Some(weight.into()))
    }

    fn word(&self, grammar: &Grammar, word: &str) -> impl Iterator<Item = Fact> {
        let is_stand_in = self.unknown.is_none()
            && grammar.directives.unknown.is_none()
            && grammar.stands_for_unknown(word);
        let relations = ["terminal"].into_iter().chain(is_stand_in.then_some("input_unknown"));
        let relations = relations.chain(grammar.stands_for_any(word).then_some("input_wildcard"));
        let members =
            if grammar.format().is_characters() { characters::class_facts(word) } else { Vec::new() };
        relations.map(|relation| Fact::new(relation, [word_term(word)], None)).chain(members)
    }

    fn start(&self, grammar: &Grammar, name: &Name) -> Fact {
        Fact::new("start", [self.formalism.start(grammar, name)], None)
    }
}
